using Qkd.Drivers.Recordings.Formats;

namespace Qkd.Drivers.Recordings.Hdf5;

/// <summary>Elements that follow each other at equal steps.</summary>
internal readonly record struct ElementRun(ByteReader Bytes, long Start, long Stride, long Count);

/// <summary>An HDF5 dataset. Where HDF5 would make up fill values for what was never written, this refuses.</summary>
internal sealed class Dataset
{
    private const int Compact = 0, Contiguous = 1, Chunked = 2, Virtual = 3, NewestLayout = 5;

    private readonly Func<long[], int, ElementRun>? runAt;
    private readonly VirtualLayout? sources;

    /// <param name="depth">How many virtual datasets have led here.</param>
    public Dataset(Hdf5Object header, int depth = 0)
    {
        Header = header;
        Fields space = header.Find(Message.Dataspace) ?? throw Fields.Damaged(), type = header.Find(Message.Datatype) ?? throw Fields.Damaged();
        (Class, Element) = (Datatypes.ClassOf(type), Datatypes.Read(type));
        (int spaceVersion, int rank, int flags) = (space.Byte(), space.Byte(), space.Byte());
        Shape = space.Skip(spaceVersion == 1 ? 5 : 1).Many(rank, space.Length);
        MaxShape = (flags & 1) != 0 ? space.Many(rank, space.Length) : Shape;
        Fields.Require(Shape.All(extent => extent >= 0) && ArrayLine.Elements(Shape) * Element.Bytes < 1e18);

        Fields layout = header.Find(Message.Layout) ?? throw Fields.Damaged();
        int version = layout.Byte();
        if (version is < 3 or > NewestLayout)
        {
            (version, layout) = version < 3 ? (3, FromOldLayout(layout)) : throw new InvalidDataException($"its layout has the unknown version {version}");
        }

        int kind = layout.Byte();
        sources = kind == Virtual ? new VirtualLayout(this, Heaps.Global(header.File, layout.Address(), layout.Word()), depth) : null;
        runAt = kind switch
        {
            Compact => InOnePiece(InMemory(layout.Take(layout.Short()).Rest.ToArray())),
            Contiguous => InOnePiece(header.Find(Message.ExternalFiles) is { } list ? ExternalFiles.Reader(list) : InFile(layout.Address())),
            Chunked => new ChunkedLayout(this, layout, version).RunAt,
            Virtual => null,
            _ => throw Fields.Damaged(),
        };
    }

    public Hdf5Object Header { get; }

    public TypeClass Class { get; }

    public ElementType Element { get; }

    public long[] Shape { get; }

    /// <summary>How far each axis may grow; <see cref="Fields.Undefined"/> for no limit.</summary>
    public long[] MaxShape { get; }

    public static InvalidDataException Unwritten() =>
        new("it was declared but never written here: if the recording was cut short, resize the dataset to what it holds");

    public static ByteReader InMemory(Memory<byte> stored) => (start, bytes) =>
    {
        Fields.Require(start + bytes.Length <= stored.Length);
        stored.Span.Slice((int)start, bytes.Length).CopyTo(bytes);
    };

    /// <summary>Reads at least one value along an axis, and returns how many. The part's own axes follow the dataset's.</summary>
    public int Read(long[] at, int axis, ElementPart part, Span<float> values)
    {
        if (runAt is null)
        {
            return sources!.Read(at, axis, part, values);
        }

        bool inner = axis >= Shape.Length;
        ElementRun run = runAt(at[..Shape.Length], inner ? -1 : axis);
        long start = run.Start + part.Offset + ArrayLine.Offset(at.AsSpan(Shape.Length), part.Strides);
        return inner
            ? part.Type.Read(run.Bytes, start, part.Strides[axis - Shape.Length], values)
            : part.Type.Read(run.Bytes, start, run.Stride, values[..(int)Math.Min(values.Length, run.Count)]);
    }

    /// <summary>The bytes of each element, for the few that are names or references.</summary>
    public IEnumerable<Fields> Elements()
    {
        long[] strides = ArrayLine.Strides(Shape, fortranOrder: false);
        Fields.Require(runAt is not null && Element.Bytes <= ushort.MaxValue);
        for (long index = 0; index < ArrayLine.Elements(Shape); index++)
        {
            ElementRun run = runAt!([.. Shape.Select((extent, axis) => index / strides[axis] % extent)], -1);
            var bytes = new byte[Element.Bytes];
            run.Bytes(run.Start, bytes);
            yield return new Fields(bytes, Header.File);
        }
    }

    // Before 2005 the same fields stood in another order.
    private static Fields FromOldLayout(Fields old)
    {
        (int axes, int kind) = (old.Byte(), old.Byte());
        ReadOnlySpan<byte> rest = old.Skip(5).Rest;
        byte[] fields = kind switch
        {
            Compact => [Compact, .. rest.Slice(4 * axes, 2), .. rest[(4 * axes + 4)..]],
            Chunked => [Chunked, (byte)axes, .. rest],
            _ => [(byte)kind, .. rest],
        };
        return new Fields(fields, old.File);
    }

    private ByteReader InFile(long address) => (start, bytes) => Header.File.Read(address == Fields.Undefined ? throw Unwritten() : address + start, bytes);

    private Func<long[], int, ElementRun> InOnePiece(ByteReader bytes)
    {
        long[] strides = ArrayLine.Strides(Shape, fortranOrder: false, Element.Bytes);
        return (at, axis) => new ElementRun(bytes, ArrayLine.Offset(at, strides), axis < 0 ? 0 : strides[axis], axis < 0 ? 1 : Shape[axis] - at[axis]);
    }
}

/// <summary>A dataset whose bytes lie in stretches of raw files.</summary>
internal static class ExternalFiles
{
    public static ByteReader Reader(Fields list)
    {
        Hdf5File file = list.File;
        int count = list.Skip(6).Short();
        Fields names = Heaps.Local(file, list.Address());
        (string Path, long Start, long Bytes)[] stretches =
            list.Many(count, () => (file.Folder.Resolve(file, names.Ahead(list.Length()).Name()), list.Length(), list.Length() & long.MaxValue));
        return (start, bytes) =>
        {
            foreach ((string path, long first, long length) in stretches)
            {
                int here = (int)Math.Clamp(length - start, 0, bytes.Length);
                if (here > 0)
                {
                    file.Folder.Read(path, first + start, bytes[..here]);
                }

                bytes = bytes[here..];
                start = Math.Max(0, start - length);
            }

            Fields.Require(bytes.IsEmpty);
        };
    }
}
