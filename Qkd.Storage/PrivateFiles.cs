using System.Runtime.Versioning;
using System.Security.AccessControl;
using System.Security.Principal;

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
            OwnerOnly<DirectorySecurity>(InheritanceFlags.ContainerInherit | InheritanceFlags.ObjectInherit).CreateDirectory(path);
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

    /// <summary>Leaves an empty file, and its folder, for another writer to fill. One that exists is not touched.</summary>
    public static void CreateIfMissing(string path)
    {
        if (!File.Exists(path))
        {
            CreateFolder(Path.GetDirectoryName(Path.GetFullPath(path))!);
            Open(path, FileMode.OpenOrCreate).Dispose();
        }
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
        if (OperatingSystem.IsWindows())
        {
            const FileSystemRights Rights = FileSystemRights.Read | FileSystemRights.Write | FileSystemRights.Synchronize;
            new FileInfo(path).Create(mode, Rights, share, bufferSize: 1, FileOptions.None, OwnerOnly<FileSecurity>(InheritanceFlags.None)).Dispose();

            // A stream that was made with an access list does not know its file's name.
            return new FileStream(path, FileMode.Open, FileAccess.ReadWrite, share, bufferSize: 0);
        }

        return new FileStream(path, new FileStreamOptions
        {
            Mode = mode,
            Access = FileAccess.ReadWrite,
            Share = share,
            BufferSize = 0,
            UnixCreateMode = ReadWrite,
        });
    }

    // Nothing is inherited from the folder above, and what SQLite creates in one of our folders inherits this.
    [SupportedOSPlatform("windows")]
    private static T OwnerOnly<T>(InheritanceFlags inheritance) where T : FileSystemSecurity, new()
    {
        using var user = WindowsIdentity.GetCurrent();
        var security = new T();
        security.SetAccessRuleProtection(isProtected: true, preserveInheritance: false);
        security.AddAccessRule(
            new FileSystemAccessRule(user.User!, FileSystemRights.FullControl, inheritance, PropagationFlags.None, AccessControlType.Allow));
        return security;
    }
}
