using System.Runtime.InteropServices;
using System.Text;
using Microsoft.Win32.SafeHandles;

namespace Qkd.Storage;

internal static class Folders
{
    /// <summary>Makes the names in a folder durable: on Unix, a power cut can take a new file whose contents were synced.</summary>
    /// <exception cref="IOException">The folder cannot be opened or written through.</exception>
    public static void Sync(string path)
    {
        // NTFS commits a file's name with the file.
        if (OperatingSystem.IsWindows())
        {
            return;
        }

        // .NET refuses to open a folder.
        int descriptor = Open(Encoding.UTF8.GetBytes($"{path}\0"), flags: 0);
        if (descriptor < 0)
        {
            throw new IOException($"the folder {path} cannot be synced: {Marshal.GetLastPInvokeErrorMessage()}");
        }

        using var folder = new SafeFileHandle(descriptor, ownsHandle: true);
        RandomAccess.FlushToDisk(folder);
    }

    [DllImport("libc", EntryPoint = "open", SetLastError = true)]
    private static extern int Open(byte[] path, int flags);
}
