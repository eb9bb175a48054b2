using Qkd.Drivers.Recordings.Formats;

namespace Qkd.Drivers.Recordings.Hdf5;

/// <summary>The indices that are selected along one axis: blocks of one length, at equal steps.</summary>
internal sealed record Slab(long Start, long Step, long Blocks, long Length)
{
    public long Count => Blocks * Length;

    public long End => Start + (Blocks - 1) * Step + Length;

    /// <summary>Blocks that touch are one, so that they are read in one go.</summary>
    public static Slab Of(long start, long step, long blocks, long length) =>
        blocks == 1 || step == length ? new(start, blocks * length, 1, blocks * length) : new(start, step, blocks, length);

    /// <summary>An index's place among the selected, or null; and for how many indices from it on that goes on alike.</summary>
    public (long? Place, long Run) PlaceOf(long index)
    {
        (long block, long within) = Math.DivRem(index - Start, Step);
        return index < Start ? (null, Start - index)
            : index >= End ? (null, long.MaxValue)
            : within < Length ? (block * Length + within, Length - within)
            : (null, Step - within);
    }

    public (long Index, long Run) At(long place) => (Start + place / Length * Step + place % Length, Length - place % Length);
}

/// <summary>Reads a selection of a dataset's elements, as slices with steps make it.</summary>
internal static class Selection
{
    private const int Hyperslab = 2, All = 3, Regular = 1;

    /// <summary>A slab for each axis; null for the whole dataset.</summary>
    public static Slab[]? Read(Fields fields)
    {
        (long kind, long version) = (fields.Word(), fields.Word());
        if (kind == All)
        {
            fields.Skip(8);
            return null;
        }

        bool regular = kind == Hyperslab ? version > 1 && (fields.Byte() & Regular) != 0 : throw Irregular();
        int width = version >= 3 ? fields.Byte() : version == 2 ? 8 : 4;
        long rank = fields.Skip(version == 1 ? 8 : version == 2 ? 4 : 0).Word();
        long Next() => fields.Limited(width) is >= 0 and < 1L << 48 and long number ? number : throw Irregular();
        Slab[] slabs = regular
            ? fields.Many(rank, () => Slab.Of(Next(), Next(), Next(), Next()))
            : FromCorners(fields.Many(Next(), () => fields.Many(2 * rank, Next)), (int)rank);
        return slabs.All(slab => slab.Count > 0 && slab.Step >= slab.Length) ? slabs : throw Irregular();
    }

    public static Slab[] Whole(long[] shape) => [.. shape.Select(extent => Slab.Of(0, 1, 1, Math.Max(extent, 1)))];

    // The first version lists every block by its first and last element.
    private static Slab[] FromCorners(long[][] blocks, int rank)
    {
        Slab[] slabs = [.. Enumerable.Range(0, rank).Select(axis =>
        {
            (long First, long Last)[] spans = [.. blocks.Select(block => (block[axis], block[rank + axis])).Distinct().Order()];
            (long start, long end) = spans.Length > 0 ? spans[0] : throw Irregular();
            long step = spans.Length > 1 ? spans[1].First - start : 1;
            return spans.Index().All(span => span.Item == (start + span.Index * step, end + span.Index * step))
                ? new Slab(start, step, spans.Length, end - start + 1)
                : throw Irregular();
        })];
        return ArrayLine.Elements(slabs.Select(slab => slab.Blocks)) == blocks.Length
            ? [.. slabs.Select(slab => Slab.Of(slab.Start, slab.Step, slab.Blocks, slab.Length))]
            : throw Irregular();
    }

    private static InvalidDataException Irregular() =>
        new("it is a virtual dataset whose pieces are irregular or without limit: name its source files, or save it as a plain dataset");
}
