using Qkd.Drivers.Recordings.Formats;

namespace Qkd.Drivers.Recordings.Hdf5;

/// <summary>A dataset that is pieced together from others. The selected elements of a piece and of its source pair up in C order.</summary>
internal sealed class VirtualLayout
{
    private const int MaxDepth = 8;

    private readonly Dataset dataset;
    private readonly int depth;
    private readonly Piece[] pieces;

    public VirtualLayout(Dataset dataset, Fields list, int depth)
    {
        (this.dataset, this.depth) = (dataset, depth);
        if (list.Byte() != 0 || depth == MaxDepth)
        {
            throw new InvalidDataException("it is a virtual dataset of a newer version, or leads in a circle: name its source files");
        }

        string Name() => list.Name().Replace("%%", "%");
        pieces = list.Many(list.Length(), () => new Piece(Name(), Name(), Selection.Read(list), Selection.Read(list) ?? Selection.Whole(dataset.Shape)));
        Fields.Require(pieces.All(piece => piece.Here.Length == dataset.Shape.Length));
    }

    /// <inheritdoc cref="Dataset.Read"/>
    public int Read(long[] at, int axis, ElementPart part, Span<float> values)
    {
        (Piece piece, long[] places, long run) = PieceAt(at, axis);
        (Dataset source, Slab[] there) = piece.Source ??= Open(piece);
        long[] steps = Steps(piece.Here), sourceSteps = Steps(there);
        long ordinal = ArrayLine.Offset(places, steps);
        (long Index, long Run)[] found = [.. there.Select((slab, each) => slab.At(ordinal / sourceSteps[each] % slab.Count))];

        // The run goes on along the source's axis that takes equal steps through the selection, if there is one.
        int sourceAxis = axis - places.Length + there.Length;
        if (axis < places.Length)
        {
            sourceAxis = Enumerable.Range(0, there.Length).FirstOrDefault(each => sourceSteps[each] == steps[axis] && there[each].Count > 1, -1);
            run = sourceAxis < 0 ? 1 : Math.Min(run, found[sourceAxis].Run);
        }

        ElementPart same = source.Element.Parts
            .FirstOrDefault(each => (each.Name, each.Field) == (part.Name, part.Field) && each.Shape.SequenceEqual(part.Shape))
            ?? throw new InvalidDataException($"its source {piece.File} has another type");
        long[] sourceAt = [.. found.Select(place => place.Index), .. at[places.Length..]];
        return source.Read(sourceAt, Math.Max(sourceAxis, 0), same, values[..(int)Math.Min(values.Length, run)]);
    }

    private static long[] Steps(Slab[] slabs) => ArrayLine.Strides([.. slabs.Select(slab => slab.Count)], fortranOrder: false);

    // Where pieces overlap, the later one holds.
    private (Piece Piece, long[] Places, long Run) PieceAt(long[] at, int axis)
    {
        long run = long.MaxValue;
        var places = new long[dataset.Shape.Length];
        for (int index = pieces.Length - 1; index >= 0; index--)
        {
            (bool onLine, bool here, long alike) = (true, true, long.MaxValue);
            for (int each = 0; each < places.Length; each++)
            {
                (long? place, long length) = pieces[index].Here[each].PlaceOf(at[each]);
                places[each] = place ?? 0;
                here &= place is not null;
                onLine &= place is not null || each == axis;
                alike = each == axis ? length : alike;
            }

            run = onLine ? Math.Min(run, alike) : run;
            if (here)
            {
                return (pieces[index], places, run);
            }
        }

        throw Dataset.Unwritten();
    }

    private (Dataset, Slab[]) Open(Piece piece)
    {
        var link = new Link("", Fields.Undefined, $"/{piece.Path}", piece.File == "." ? null : piece.File);
        var source = new Dataset(Groups.Follow(dataset.Header, link), depth + 1);
        Slab[] there = piece.There ?? Selection.Whole(source.Shape);
        bool fits = there.Length == source.Shape.Length && there.Zip(source.Shape).All(axis => axis.First.End <= axis.Second)
            && ArrayLine.Elements(there.Select(slab => slab.Count)) == ArrayLine.Elements(piece.Here.Select(slab => slab.Count));
        return fits ? (source, there) : throw new InvalidDataException($"its source '{piece.Path}' in {piece.File} no longer has the shape that it had");
    }

    private sealed record Piece(string File, string Path, Slab[]? There, Slab[] Here)
    {
        public (Dataset, Slab[])? Source { get; set; }
    }
}
