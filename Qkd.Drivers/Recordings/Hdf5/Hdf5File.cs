using Qkd.Drivers.Recordings.Formats;

namespace Qkd.Drivers.Recordings.Hdf5;

/// <summary>One HDF5 file: its superblock, and its bytes by address. No structure can make it allocate more than the file holds.</summary>
internal sealed class Hdf5File
{
    public const int MaxStructureBytes = 1 << 24;

    private const int CachedBytes = 1 << 22, NewestSuperblock = 3;

    private readonly Dictionary<(long Address, long Bytes), byte[]> cache = [];
    private readonly long start, length;
    private long cached;

    public Hdf5File(string path, Hdf5Folder folder)
    {
        (Path, Folder, length) = (path, folder, new FileInfo(path).Length);
        start = FindSuperblock(path) ?? throw new InvalidDataException($"{path} is not HDF5");
        Fields head = Structure(0, 16).Skip(Magic.Length);
        int version = head.Byte();
        if (version > NewestSuperblock)
        {
            throw new InvalidDataException($"it has HDF5's format version {version}, but this release reads up to {NewestSuperblock}");
        }

        (AddressBytes, LengthBytes) = (head.Skip(version < 2 ? 4 : 0).Byte(), head.Byte());
        Fields.Require(AddressBytes is 2 or 4 or 8 && LengthBytes is 2 or 4 or 8);
        Fields addresses = version < 2 ? Structure(24 + 4 * version, 6 * AddressBytes) : Checked(0, 12 + 4 * AddressBytes).Skip(12);
        long origin = addresses.Address(), end = addresses.Skip(AddressBytes).Address();
        Root = addresses.Skip(version < 2 ? 2 * AddressBytes : 0).Address();
        if (end - origin > length - start)
        {
            throw new EndOfStreamException();
        }
    }

    public string Path { get; }

    public Hdf5Folder Folder { get; }

    public int AddressBytes { get; }

    public int LengthBytes { get; }

    public long Root { get; }

    private static ReadOnlySpan<byte> Magic => [0x89, (byte)'H', (byte)'D', (byte)'F', 0x0D, 0x0A, 0x1A, 0x0A];

    /// <summary>Where HDF5 begins: at 0, or after a block of the writer's own, such as MATLAB's.</summary>
    public static long? FindSuperblock(string path)
    {
        using var cursor = new ByteCursor(() => File.OpenRead(path));
        for (long at = 0, length = new FileInfo(path).Length; at + Magic.Length <= length; at = Math.Max(512, 2 * at))
        {
            if (Magic.SequenceEqual(cursor.Read(at, Magic.Length)))
            {
                return at;
            }
        }

        return null;
    }

    public void Read(long address, Span<byte> bytes)
    {
        Fields.Require(address >= 0);
        Folder.Read(Path, start + address, bytes);
    }

    public byte[] Read(long address, long count)
    {
        Fields.Require(address >= 0 && count >= 0);
        byte[] bytes = count <= length - start - address ? new byte[count] : throw new EndOfStreamException();
        Read(address, bytes);
        return bytes;
    }

    public Fields Structure(long address, long bytes) => Cached(address, bytes, checksum: false);

    /// <summary>A structure that is followed by its checksum.</summary>
    public Fields Checked(long address, long bytes) => Cached(address, bytes + 4, checksum: true).Take(bytes);

    private Fields Cached(long address, long bytes, bool checksum)
    {
        if (!cache.TryGetValue((address, bytes), out byte[]? block))
        {
            block = bytes <= MaxStructureBytes
                ? Read(address, bytes)
                : throw new InvalidDataException($"one of its HDF5 headers has {bytes} bytes: at most {MaxStructureBytes} are read");
            Fields.Require(!checksum || Checksums.Lookup3Holds(block));
            if ((cached += bytes + 64) > CachedBytes)
            {
                Forget();
            }

            cache[(address, bytes)] = block;
        }

        return new Fields(block, this);
    }

    private void Forget()
    {
        cache.Clear();
        cached = 0;
    }
}
