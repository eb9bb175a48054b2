namespace Qkd.Drivers.Recordings.Formats;

/// <summary>The elements of an array along one axis, from the coordinates <paramref name="Start"/>.</summary>
/// <param name="FrameAxis">If set, the line goes on at each index of this axis in turn.</param>
internal sealed record ArrayLine(string Name, long[] Shape, int Axis, long[] Start, int? FrameAxis = null)
{
    public long FrameRounds => Shape[Axis];

    public long Frames => FrameAxis is int axis ? Shape[axis] : 1;

    /// <summary>The distance between neighbours along each axis of an array that is stored without gaps.</summary>
    public static long[] Strides(long[] shape, bool fortranOrder, long elementSize = 1) =>
    [
        .. shape.Select((_, axis) => (fortranOrder ? shape[..axis] : shape[(axis + 1)..]).Aggregate(elementSize, (all, extent) => all * extent)),
    ];

    public static long Offset(ReadOnlySpan<long> coordinates, ReadOnlySpan<long> strides)
    {
        long offset = 0;
        for (int axis = 0; axis < strides.Length; axis++)
        {
            offset += coordinates[axis] * strides[axis];
        }

        return offset;
    }

    /// <summary>As a double, which a damaged shape cannot overflow.</summary>
    public static double Elements(IEnumerable<long> shape) => shape.Aggregate(1.0, (all, extent) => all * extent);
}

/// <summary>One part of the elements on a line of an array.</summary>
internal abstract class ArrayColumn(ArrayLine line, string part) : Column(Join(line.Name, part))
{
    public override long? Rounds => line.Frames * line.FrameRounds;

    public override IReadOnlyList<long> FrameLengths() => [.. Enumerable.Repeat(line.FrameRounds, (int)line.Frames)];

    public override string Locate(long round) => line.FrameAxis is null
        ? $"index {round} of '{Name}'"
        : $"index {round % line.FrameRounds} in frame {round / line.FrameRounds + 1} of '{Name}'";

    public override int Read(long firstRound, Span<float> values)
    {
        int count = (int)Math.Clamp(line.Frames * line.FrameRounds - firstRound, 0, values.Length);
        long[] at = [.. line.Start];
        for (int done = 0; done < count;)
        {
            (long frame, at[line.Axis]) = Math.DivRem(firstRound + done, line.FrameRounds);
            if (line.FrameAxis is int frameAxis)
            {
                at[frameAxis] = frame;
            }

            done += ReadRun(at, line.Axis, values.Slice(done, (int)Math.Min(count - done, line.FrameRounds - at[line.Axis])));
        }

        return count;
    }

    /// <summary>Reads along an axis from the given coordinates, at least one value, and returns how many.</summary>
    protected abstract int ReadRun(long[] at, int axis, Span<float> values);
}
