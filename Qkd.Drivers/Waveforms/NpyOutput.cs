using System.Text;
using Qkd.Drivers.Recordings.Formats;

namespace Qkd.Drivers.Waveforms;

/// <summary>Writes NumPy arrays into new files that only their owner can open: they hold raw key.</summary>
internal static class NpyOutput
{
    public const int HeaderBytes = 128;

    /// <param name="simulated">Marks the array with a comment, which NumPy ignores.</param>
    public static byte[] Header(string type, IEnumerable<long> shape, bool simulated)
    {
        string text = $"{{'descr': '{type}', 'fortran_order': False, 'shape': ({string.Join(", ", shape)},), }}";
        text += simulated ? $" # {Contents.SimulatedMark}" : "";
        return [.. Npy.Magic, 1, 0, HeaderBytes - 10, 0, .. Encoding.ASCII.GetBytes(text.PadRight(HeaderBytes - 11) + "\n")];
    }

    /// <summary>Refuses a path that exists, which might be a lab's only copy of a measurement.</summary>
    public static void RequireNew(IReadOnlyList<string> paths)
    {
        foreach (string path in paths)
        {
            InputException.ThrowUnless(!Path.Exists(path), $"{path} exists, and qkd overwrites no recording: remove it, or choose another name");
            InputException.ThrowUnless(paths.Count(other => Path.GetFullPath(other) == Path.GetFullPath(path)) == 1, $"{path} is named twice");
        }
    }

    /// <summary>Creates the files and has them filled. If that fails, none is left.</summary>
    public static void WriteAllOrNone(IReadOnlyList<string> paths, Action<IReadOnlyList<FileStream>> fill)
    {
        RequireNew(paths);
        var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.ReadWrite, BufferSize = 0 };
        if (!OperatingSystem.IsWindows())
        {
            options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        }

        List<FileStream> files = [];
        bool whole = false;
        try
        {
            foreach (string path in paths)
            {
                files.Add(new FileStream(path, options));
            }

            fill(files);
            whole = true;
        }
        finally
        {
            foreach (FileStream file in files)
            {
                file.Dispose();
                if (!whole)
                {
                    File.Delete(file.Name);
                }
            }
        }
    }
}
