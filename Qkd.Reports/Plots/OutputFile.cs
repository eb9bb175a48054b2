namespace Qkd.Reports.Plots;

/// <summary>Writes a result whole or not at all, and replaces only an earlier result of the same kind.</summary>
internal static class OutputFile
{
    /// <summary>Enough of a file's start to tell what wrote it.</summary>
    private const int Signature = 48;

    public static void Write(string path, IEnumerable<string> lines)
    {
        InputException.ThrowUnless(!Directory.Exists(path), $"{path} is a folder: name a file");
        if (File.Exists(path) && (File.ResolveLinkTarget(path, returnFinalTarget: true) ?? new FileInfo(path)) is not FileInfo { Exists: true, Length: > 0 })
        {
            // An empty file, a pipe or a device: there is nothing to lose, and it must stay what it is.
            File.WriteAllLines(path, lines);
            return;
        }

        Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(path))!);
        string partial = $"{path}.{Environment.ProcessId}.partial";
        try
        {
            File.WriteAllLines(partial, lines);
            InputException.ThrowUnless(!File.Exists(path) || Start(path).SequenceEqual(Start(partial)),
                $"{path} exists and is not an earlier result of this command: remove it or choose another name");
            File.Move(partial, path, overwrite: true);
        }
        finally
        {
            File.Delete(partial);
        }
    }

    private static byte[] Start(string path)
    {
        using var reader = new BinaryReader(File.OpenRead(path));
        return reader.ReadBytes(Signature);
    }
}
