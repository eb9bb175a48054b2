using System.Buffers.Binary;
using System.Reflection;
using PureHDF;
using PureHDF.Selections;
using PureHDF.VOL.Native;

namespace Qkd.Drivers.Recordings.Formats;

/// <summary>HDF5, and so MATLAB's version 7.3, through PureHDF.</summary>
internal static class Hdf5
{
    private const int MaxDepth = 8;

    /// <summary>Deflate packs at most 1032 to 1, so a larger dataset was declared but never written.</summary>
    private const double MaxCompression = 1100;

    private static ReadOnlySpan<byte> Magic => [0x89, (byte)'H', (byte)'D', (byte)'F', 0x0D, 0x0A, 0x1A, 0x0A];

    /// <summary>Where HDF5 begins: at 0, or after a block of the writer's own, such as MATLAB's.</summary>
    public static int? FindSuperblock(ReadOnlySpan<byte> head)
    {
        for (int at = 0; at < head.Length; at = Math.Max(512, 2 * at))
        {
            if (head[at..].StartsWith(Magic))
            {
                return at;
            }
        }

        return null;
    }

    public static Contents Open(string path, ReadOnlySpan<byte> superblock)
    {
        long length = new FileInfo(path).Length;
        CheckComplete(superblock, length);

        // PureHDF reads a tall array row by row, and from a bare FileStream each row would be a system call.
        var stream = new BufferedStream(File.OpenRead(path), 1 << 16);
        return new Contents("HDF5") { Source = stream }.Filled(contents => Guarded(() =>
        {
            NativeFile file = H5File.Open(stream, leaveOpen: true);
            foreach ((string name, NativeDataset dataset) in Datasets(file, "", 0))
            {
                AddDataset(contents, name, dataset, length);
            }
        }));
    }

    // PureHDF does not compare the file's length with the end that the superblock records.
    private static void CheckComplete(ReadOnlySpan<byte> superblock, long length)
    {
        if (superblock.Length < 64)
        {
            throw new EndOfStreamException();
        }

        (int addressBytes, int endField) = superblock[8] < 2 ? (superblock[13], 40 + 4 * superblock[8]) : (superblock[9], 28);
        if (addressBytes == 8 && BinaryPrimitives.ReadUInt64LittleEndian(superblock[endField..]) > (ulong)length)
        {
            throw new EndOfStreamException();
        }
    }

    // MATLAB keeps the insides of cells and objects under names that begin with #.
    private static IEnumerable<(string Name, NativeDataset Dataset)> Datasets(IH5Group group, string name, int depth) =>
        group.Children().Where(child => !child.Name.StartsWith('#')).SelectMany(child => child switch
        {
            NativeDataset dataset => [(Column.Join(name, child.Name), dataset)],
            IH5Group when depth == MaxDepth => throw new InvalidDataException($"its groups are nested more than {MaxDepth} deep, or in a circle"),
            IH5Group inner => Datasets(inner, Column.Join(name, child.Name), depth + 1),
            _ => [],
        });

    private static void AddDataset(Contents contents, string name, NativeDataset dataset, long fileLength)
    {
        IEnumerable<CompoundMember> members = dataset.Type.Class == H5DataTypeClass.Compound ? dataset.Type.Compound.Members : [new("", 0, dataset.Type)];
        ElementPart[] parts = [.. members.Where(member => NumberTypeOf(member.Type) is not null)
            .Select(member => new ElementPart(member.Name, NumberTypeOf(member.Type)!, member.Offset))];
        long[] shape = [.. dataset.Space.Dimensions.Select(extent => checked((long)extent))];
        if (parts.Length == 0 || dataset.Type.Size > DatasetColumn.BufferBytes)
        {
            contents.Unusable.Add($"'{name}' does not hold integers, floats or complex numbers");
        }
        else if (shape.Aggregate((double)dataset.Type.Size, (bytes, extent) => bytes * extent) > MaxCompression * fileLength)
        {
            contents.Unusable.Add($"'{name}' is declared far larger than the file");
        }
        else
        {
            contents.AddArray(name, shape, false, line => parts.Select(part => new DatasetColumn(dataset, line, part)));
        }
    }

    private static NumberType? NumberTypeOf(IH5DataType type) => type.Class switch
    {
        H5DataTypeClass.FloatingPoint => NumberType.Find('f', type.Size, IsBigEndian(type)),
        H5DataTypeClass.FixedPoint => NumberType.Find(type.FixedPoint.IsSigned ? 'i' : 'u', type.Size, IsBigEndian(type)),
        _ => null,
    };

    // PureHDF keeps the byte order to itself, and would hand over a big-endian compound unconverted. A test guards these names.
    private static bool IsBigEndian(IH5DataType type)
    {
        object message = type.GetType().GetField("_dataType", BindingFlags.Instance | BindingFlags.NonPublic)!.GetValue(type)!;
        object bitField = message.GetType().GetProperty("BitField")!.GetValue(message)!;
        return bitField.GetType().GetProperty("ByteOrder")!.GetValue(bitField)!.ToString() == "BigEndian";
    }

    // PureHDF reports damage and unsupported filters with exceptions of any type.
    private static void Guarded(Action read)
    {
        try
        {
            read();
        }
        catch (Exception error) when (error is not InvalidDataException)
        {
            throw new InvalidDataException($"its HDF5 cannot be read: {error.GetBaseException().Message}", error);
        }
    }

    private sealed class DatasetColumn(NativeDataset dataset, ArrayLine line, ElementPart part) : ArrayColumn(line, part.Name)
    {
        public const int BufferBytes = 1 << 20;

        // Without a cache that outlives one read, a chunk would be unpacked again for every block in it.
        private readonly H5DatasetAccess access = new(ChunkCache: new LastChunk());
        private byte[]? buffer;

        protected override int ReadRun(long[] at, int axis, Span<float> values)
        {
            buffer ??= new byte[BufferBytes];
            int stride = dataset.Type.Size, rounds = Math.Min(BufferBytes / stride, values.Length);
            ulong[] starts = [.. at.Select(index => (ulong)index)], extents = [.. at.Select((_, each) => each == axis ? (ulong)rounds : 1)];
            Guarded(() => dataset.Read(access, buffer.AsSpan(0, rounds * stride), new HyperslabSelection(starts.Length, starts, extents)));
            part.Type.Decode(buffer.AsSpan((int)part.Offset), stride, values[..rounds]);
            return rounds;
        }

        public override void Dispose() => buffer = null;
    }

    private sealed class LastChunk : IReadingChunkCache
    {
        private (ulong Index, Memory<byte> Bytes)? last;

        public Memory<byte> GetChunk(ulong chunkIndex, Func<Memory<byte>> chunkReader) =>
            (last = last?.Index == chunkIndex ? last : (chunkIndex, chunkReader()))!.Value.Bytes;
    }
}
