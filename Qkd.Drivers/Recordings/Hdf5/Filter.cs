using System.IO.Compression;
using System.Runtime.CompilerServices;

namespace Qkd.Drivers.Recordings.Hdf5;

/// <summary>One step that a chunk passed on its way into the file.</summary>
internal sealed record Filter(int Id, long[] Parameters)
{
    /// <summary>Earlier filters may have added a checksum or a header.</summary>
    private const int SpareBytes = 64;

    public static Filter[] Pipeline(Fields? message)
    {
        if (message is null)
        {
            return [];
        }

        (bool old, int count) = (message.Byte() == 1, message.Byte());
        return message.Skip(old ? 6 : 0).Many(count, () =>
        {
            int id = message.Short(), nameBytes = old || id >= 256 ? message.Short() : 0, parameters = message.Skip(2).Short();
            var filter = new Filter(id, message.Skip(nameBytes).Many(parameters, message.Word));
            message.Skip(old ? parameters % 2 * 4 : 0);
            return filter;
        });
    }

    public ArraySegment<byte> Undo(ArraySegment<byte> bytes, int chunkBytes) => Id switch
    {
        1 => Inflate(bytes, new byte[chunkBytes + SpareBytes]),
        2 => Unshuffle(bytes, (int)Parameters[0]),
        3 => Checksums.FletcherHolds(bytes) ? bytes[..^4] : throw new InvalidDataException("a chunk does not have its checksum: the file is damaged"),
        6 => ScaleOffset.Undo(bytes, Parameters, chunkBytes),
        32000 => ExpandLzf(bytes, new byte[chunkBytes + SpareBytes]),
        _ => throw new InvalidDataException($"it is packed with {Name}, which is not read: save it with gzip, or run h5repack -f GZIP=1 IN OUT"),
    };

    private string Name => Id switch
    {
        4 => "szip",
        5 => "the n-bit filter",
        307 => "bzip2",
        32001 or 32026 => "Blosc",
        32004 => "LZ4",
        32008 => "bitshuffle",
        32015 => "Zstandard",
        _ => $"filter {Id}",
    };

    private static ArraySegment<byte> Inflate(ArraySegment<byte> packed, byte[] room)
    {
        using var stream = new ZLibStream(new MemoryStream(packed.Array!, packed.Offset, packed.Count), CompressionMode.Decompress);
        try
        {
            return new ArraySegment<byte>(room, 0, stream.ReadAtLeast(room, room.Length, throwOnEndOfStream: false));
        }
        catch (InvalidDataException error)
        {
            throw new InvalidDataException("a chunk cannot be unpacked: the file is damaged", error);
        }
    }

    // All elements' first bytes come first, then their second ones. Bytes that fill no element stay where they are.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static byte[] Unshuffle(ReadOnlySpan<byte> shuffled, int elementBytes)
    {
        byte[] bytes = shuffled.ToArray();
        int count = shuffled.Length / elementBytes;
        for (int place = 0; place < elementBytes && count > 0; place++)
        {
            ReadOnlySpan<byte> plane = shuffled.Slice(place * count, count);
            for (int i = 0; i < plane.Length; i++)
            {
                bytes[i * elementBytes + place] = plane[i];
            }
        }

        return bytes;
    }

    // A control byte announces up to 32 literal bytes, or the length and distance of a repetition.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static ArraySegment<byte> ExpandLzf(ReadOnlySpan<byte> packed, byte[] room)
    {
        int written = 0;
        for (int read = 0; read < packed.Length;)
        {
            int control = packed[read++], length = control >> 5;
            if (length == 0)
            {
                packed.Slice(read, control + 1).CopyTo(room.AsSpan(written));
                (read, written) = (read + control + 1, written + control + 1);
                continue;
            }

            length += 2 + (length == 7 ? packed[read++] : 0);
            for (int distance = ((control & 31) << 8 | packed[read++]) + 1; length > 0; length--, written++)
            {
                room[written] = room[written - distance];
            }
        }

        return new ArraySegment<byte>(room, 0, written);
    }
}
