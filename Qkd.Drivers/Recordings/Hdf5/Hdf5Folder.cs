using Qkd.Drivers.Recordings.Formats;

namespace Qkd.Drivers.Recordings.Hdf5;

/// <summary>The files that an HDF5 file may lead to: those in its folder and below. Only a few are open at a time.</summary>
internal sealed class Hdf5Folder(string firstPath) : IDisposable
{
    private const int MostOpen = 16;

    private readonly string root = Path.GetDirectoryName(Path.GetFullPath(firstPath))!;
    private readonly Dictionary<string, Hdf5File> files = [];
    private readonly Dictionary<string, ByteCursor> open = [];

    public ChunkCache Chunks { get; } = new();

    public Hdf5File Open(string path) => files.TryGetValue(path, out Hdf5File? file) ? file : files[path] = new Hdf5File(path, this);

    /// <summary>The file that a link names. A recording from elsewhere must not make us read just any file.</summary>
    public string Resolve(Hdf5File from, string name)
    {
        string beside = Path.GetDirectoryName(Path.GetFullPath(from.Path))!, path = Path.GetFullPath(name.Replace('\\', '/'), beside);

        // A folder that was copied from another machine still names its files as they were there.
        path = File.Exists(path) ? path : Path.Combine(beside, Path.GetFileName(path));
        string relative = Path.GetRelativePath(root, path);
        return Path.IsPathRooted(relative) || relative.Split(Path.DirectorySeparatorChar)[0] == ".."
            ? throw new InvalidDataException($"it leads to {name}, outside the file's folder: move that file beside it")
            : File.Exists(path) ? path : throw new InvalidDataException($"it leads to {name}, which is missing");
    }

    public void Read(string path, long start, Span<byte> bytes)
    {
        if (!open.TryGetValue(path, out ByteCursor? cursor))
        {
            if (open.Count == MostOpen)
            {
                Dispose();
            }

            cursor = open[path] = new ByteCursor(() => File.OpenRead(path));
        }

        cursor.Read(start, bytes);
    }

    public void Dispose()
    {
        foreach (ByteCursor cursor in open.Values)
        {
            cursor.Dispose();
        }

        open.Clear();
    }
}

/// <summary>The chunks last unpacked. The last two always stay, since I and Q may lie in one each.</summary>
internal sealed class ChunkCache
{
    private const long BudgetBytes = 32 << 20, EntryBytes = 256;

    private readonly Dictionary<(Hdf5File, long), Memory<byte>> chunks = [];
    private readonly Queue<(Hdf5File, long)> oldestFirst = [];
    private long held;

    public Memory<byte> Get(Hdf5File file, long address, Func<Memory<byte>> unpack)
    {
        if (!chunks.TryGetValue((file, address), out Memory<byte> chunk))
        {
            while (held > BudgetBytes && chunks.Count > 1)
            {
                held -= chunks[oldestFirst.Peek()].Length + EntryBytes;
                chunks.Remove(oldestFirst.Dequeue());
            }

            chunk = chunks[(file, address)] = unpack();
            oldestFirst.Enqueue((file, address));
            held += chunk.Length + EntryBytes;
        }

        return chunk;
    }
}
