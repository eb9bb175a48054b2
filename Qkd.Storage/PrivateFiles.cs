namespace Qkd.Storage;

/// <summary>Creates files and folders that only their owner can open, from the first byte on.</summary>
internal static class PrivateFiles
{
    private const UnixFileMode ReadWrite = UnixFileMode.UserRead | UnixFileMode.UserWrite;

    public static void CreateFolder(string path)
    {
        InputException.ThrowUnless(!File.Exists(path), $"{path} is a file, where a folder is needed");
        if (OperatingSystem.IsWindows())
        {
            Directory.CreateDirectory(path);
        }
        else
        {
            Directory.CreateDirectory(path, ReadWrite | UnixFileMode.UserExecute);
        }
    }

    /// <summary>Writes a file that must not exist yet, and its folder if that is missing, through to the disk.</summary>
    public static void Create(string path, ReadOnlySpan<byte> content)
    {
        CreateFolder(Path.GetDirectoryName(Path.GetFullPath(path))!);
        using FileStream file = Open(path, FileMode.CreateNew);
        file.Write(content);
        file.Flush(flushToDisk: true);
    }

    /// <summary>Writes a file over any that is there. A running node sees the whole of one or of the other.</summary>
    public static void Replace(string path, ReadOnlySpan<byte> content)
    {
        string unfinished = $"{path}.{Guid.NewGuid():N}";
        try
        {
            Create(unfinished, content);
            File.Move(unfinished, path, overwrite: true);
        }
        catch (IOException) when (File.Exists(unfinished))
        {
            File.Delete(unfinished);
            throw;
        }
    }

    public static FileStream Open(string path, FileMode mode, FileShare share = FileShare.ReadWrite)
    {
        // Unbuffered, since a buffer would keep a copy of the secret that nobody wipes.
        var options = new FileStreamOptions { Mode = mode, Access = FileAccess.ReadWrite, Share = share, BufferSize = 0 };
        if (!OperatingSystem.IsWindows())
        {
            options.UnixCreateMode = ReadWrite;
        }

        return new FileStream(path, options);
    }
}
