using Qkd.Drivers.Recordings.Formats;

namespace Qkd.Drivers.Recordings.Frames;

/// <summary>Columns of one file, one after the other, each a frame.</summary>
internal sealed class JoinedColumn(string name, Column[] frames) : Column(name)
{
    private readonly Lazy<long[]> starts = new(() => FrameStarts.Of(frames.Select(frame => frame.FrameLengths().Sum())));
    private Column? current;

    public override long? Rounds => frames[0].Rounds is null ? null : starts.Value[^1];

    /// <summary>Joins the first columns of all lines, the second ones, and so on.</summary>
    public static IEnumerable<Column> Of(IReadOnlyList<Column[]> lines, Func<Column, string> nameOf) =>
        lines[0].Select((first, part) => new JoinedColumn(nameOf(first), [.. lines.Select(line => line[part])]));

    public override IReadOnlyList<long> FrameLengths() => [.. starts.Value.Zip(starts.Value.Skip(1), (start, end) => end - start)];

    public override int Read(long firstRound, Span<float> values)
    {
        int done = 0;
        while (done < values.Length && firstRound + done < starts.Value[^1])
        {
            (Column frame, long round) = Find(firstRound + done);
            done += frame.Read(round, values[done..]) is > 0 and int count ? count : throw new EndOfStreamException();
        }

        return done;
    }

    public override string Locate(long round)
    {
        (Column frame, long within) = Find(round);
        return frame.Locate(within);
    }

    public override void Dispose() => current?.Dispose();

    private (Column Frame, long Round) Find(long round)
    {
        int index = FrameStarts.IndexOf(starts.Value, round);
        if (current != frames[index])
        {
            Dispose();
        }

        return (current = frames[index], round - starts.Value[index]);
    }
}

/// <summary>The first round of each frame, and last the end of them all.</summary>
internal static class FrameStarts
{
    public static long[] Of(IEnumerable<long> lengths)
    {
        long sum = 0;
        return [0, .. lengths.Select(length => sum += length)];
    }

    /// <summary>No frame may be empty. A round past the end counts to the last.</summary>
    public static int IndexOf(long[] starts, long round) =>
        Math.Min(starts.Length - 2, Array.BinarySearch(starts, round) is var found && found >= 0 ? found : ~found - 1);
}
