using System.IO.Compression;

namespace Qkd.Drivers.Recordings.Formats;

/// <summary>NumPy's .npz: a zip archive of .npy files, compressed or not.</summary>
internal static class Npz
{
    public static Contents Open(string path)
    {
        ZipArchive archive;
        try
        {
            archive = ZipFile.OpenRead(path);
        }
        catch (InvalidDataException error)
        {
            throw new InvalidDataException($"the archive is truncated or damaged: {error.Message}", error);
        }

        return new Contents("NumPy .npz") { Source = archive }.Filled(contents =>
        {
            foreach (ZipArchiveEntry entry in archive.Entries.Where(entry => entry.FullName.EndsWith(".npy", StringComparison.Ordinal)))
            {
                string name = entry.FullName[..^".npy".Length];
                Npy.AddArray(contents, name, entry.Open, entry.Length,
                    $"np.load({FileFormats.PythonString(path)}, allow_pickle=True)[{FileFormats.PythonString(name)}]");
            }

            if (contents.Variables.Count + contents.Unusable.Count == 0)
            {
                throw new InvalidDataException("it is a zip archive without NumPy arrays. If it is a spreadsheet, save it as CSV");
            }
        });
    }
}
