using Qkd.Drivers.Recordings.Formats;

namespace Qkd.Drivers.Recordings.Hdf5;

/// <param name="SkippedFilters">A bit for each filter that was not applied, as when it would not have saved room.</param>
internal sealed record Chunk(long Address, long Bytes, long SkippedFilters);

/// <summary>A dataset in chunks, and the six kinds of index that find them.</summary>
internal sealed class ChunkedLayout
{
    /// <summary>A filtered chunk is unpacked whole.</summary>
    public const int MaxChunkBytes = 256 << 20;

    private const int OldTree = 0, Single = 1, Implicit = 2, FixedArray = 3, ExtensibleArray = 4, Tree = 5;
    private const int EdgesUnfiltered = 1, SingleFiltered = 2;

    private readonly Dataset dataset;
    private readonly Hdf5File file;
    private readonly Filter[] filters;
    private readonly long[] shape, strides;
    private readonly long chunkBytes, address;
    private readonly int flags, kind;
    private readonly Chunk single;
    private Func<long[], Chunk?>? index;

    public ChunkedLayout(Dataset dataset, Fields layout, int version)
    {
        (this.dataset, file, filters) = (dataset, layout.File, Filter.Pipeline(dataset.Header.Find(Message.Filters)));
        (flags, int axes) = (version > 3 ? layout.Byte() : 0, layout.Byte());
        (address, int width) = version > 3 ? (0, layout.Byte()) : (layout.Address(), 4);

        // The last axis runs over an element's bytes.
        long[] extents = layout.Many(axes, () => layout.Number(width));
        Fields.Require(axes == dataset.Shape.Length + 1 && extents.All(extent => extent > 0) && ArrayLine.Elements(extents) < 1e18);
        Fields.Require(extents[^1] == dataset.Element.Bytes);
        (shape, strides, chunkBytes) = (extents[..^1], ArrayLine.Strides(extents, fortranOrder: false)[..^1], extents.Aggregate((a, b) => a * b));
        kind = version > 3 ? layout.Byte() : OldTree;
        single = kind == Single && (flags & SingleFiltered) != 0 ? new(0, layout.Length(), layout.Word()) : new(0, chunkBytes, 0);
        address = version > 3 ? layout.Skip(kind switch { FixedArray => 1, ExtensibleArray => 5, Tree => 6, _ => 0 }).Address() : address;
    }

    /// <param name="axis">−1 for one element.</param>
    public ElementRun RunAt(long[] at, int axis)
    {
        long[] place = new long[at.Length], within = new long[at.Length];
        bool edge = false;
        for (int each = 0; each < at.Length; each++)
        {
            (place[each], within[each]) = Math.DivRem(at[each], shape[each]);
            edge |= (place[each] + 1) * shape[each] > dataset.Shape[each];
        }

        index ??= address == Fields.Undefined ? throw Dataset.Unwritten() : OpenIndex();
        Chunk chunk = index(place) is { Address: not Fields.Undefined } found ? found : throw Dataset.Unwritten();
        (long start, long stride, long count) = (ArrayLine.Offset(within, strides), axis < 0 ? 0 : strides[axis], axis < 0 ? 1 : shape[axis] - within[axis]);
        return filters is [] || (edge && (flags & EdgesUnfiltered) != 0)
            ? new ElementRun(file.Read, chunk.Address + start, stride, count)
            : new ElementRun(Dataset.InMemory(file.Folder.Chunks.Get(file, chunk.Address, () => Unpack(chunk))), start, stride, count);
    }

    private Memory<byte> Unpack(Chunk chunk)
    {
        if (Math.Max(chunkBytes, chunk.Bytes / 2) > MaxChunkBytes)
        {
            throw new InvalidDataException($"its chunks have {chunkBytes >> 20} MiB, but at most {MaxChunkBytes >> 20} MiB are unpacked: "
                + "save it in smaller chunks, or run h5repack -l CONTI -f NONE IN OUT");
        }

        ArraySegment<byte> bytes = file.Read(chunk.Address, chunk.Bytes);
        for (int step = filters.Length - 1; step >= 0; step--)
        {
            bytes = (chunk.SkippedFilters >> step & 1) != 0 ? bytes : filters[step].Undo(bytes, (int)chunkBytes);
        }

        return bytes.Count == chunkBytes ? bytes : throw Fields.Damaged();
    }

    private Func<long[], Chunk?> OpenIndex()
    {
        int placeBytes = 8 * shape.Length;
        switch (kind)
        {
            case OldTree:
                var root = new OldTreeNode(file, address, 16 + placeBytes);
                return place => root.Find(key => Compare(key.Skip(8), [.. place.Zip(shape, (chunks, extent) => chunks * extent)])) is { } entry
                    ? new Chunk(Bytes: entry.Word(), SkippedFilters: entry.Word(), Address: entry.Skip(placeBytes + 8).Address())
                    : null;
            case Tree:
                var tree = new BTree(file, address);
                int entryBytes = tree.RecordBytes - placeBytes;
                return place => Entry(tree.Find(record => Compare(record.Skip(entryBytes), place))?.Take(entryBytes));
            case Single:
                return place => place.All(chunks => chunks == 0) ? single with { Address = address } : null;
            case Implicit:
                return place => single with { Address = address + Ordinal(place) * chunkBytes };
            default:
                Func<long, Fields?> array = kind == FixedArray ? ChunkArrays.Fixed(file, address)
                    : kind == ExtensibleArray ? ChunkArrays.Extensible(file, address)
                    : throw Fields.Damaged();
                return place => Entry(array(Ordinal(place)));
        }
    }

    // Chunks are numbered in the largest shape that the dataset may take, not in its present one, and an unlimited axis comes first.
    private long Ordinal(long[] place)
    {
        long ordinal = Array.IndexOf(dataset.MaxShape, Fields.Undefined) is >= 0 and int unlimited ? place[unlimited] : 0;
        for (int axis = 0; axis < place.Length; axis++)
        {
            if (dataset.MaxShape[axis] != Fields.Undefined)
            {
                ordinal = checked(ordinal * ((dataset.MaxShape[axis] + shape[axis] - 1) / shape[axis]) + place[axis]);
            }
        }

        return ordinal;
    }

    private Chunk? Entry(Fields? entry) => entry is null ? null
        : filters is [] ? new Chunk(entry.Address(), chunkBytes, 0)
        : new Chunk(entry.Address(), entry.Number(entry.Left - 4), entry.Word());

    private static int Compare(Fields key, long[] sought)
    {
        int order = 0;
        for (int axis = 0; axis < sought.Length && order == 0; axis++)
        {
            order = key.Number(8).CompareTo(sought[axis]);
        }

        return order;
    }
}
