using Qkd.Drivers.Recordings.Formats;

namespace Qkd.Drivers.Recordings.Text;

/// <summary>One column of a text table. Below the header every row must fit: a row dropped silently would shift all later rounds.</summary>
/// <param name="part">re or im for complex cells, and empty for real ones.</param>
internal sealed class TextColumn(string name, Func<TextReader> open, TextLayout layout, TextCell cell, string part) : Column(name)
{
    private TextRows? rows;
    private long nextRound;

    public string Part => part;

    public override long? Rounds => null;

    /// <summary>A header that comes again begins a new frame.</summary>
    public override IReadOnlyList<long> FrameLengths()
    {
        using TextRows all = Start();
        List<long> lengths = [0];
        while (all.MoveNext())
        {
            if (!layout.IsHeading(all))
            {
                lengths[^1]++;
            }
            else if (lengths[^1] > 0)
            {
                lengths.Add(lengths.Count < Contents.MaxFrames ? 0 : throw new InvalidDataException($"it has more than {Contents.MaxFrames} segments"));
            }
        }

        return [.. lengths.Where(length => length > 0)];
    }

    public override int Read(long firstRound, Span<float> values)
    {
        if (rows is null || firstRound < nextRound)
        {
            Dispose();
            (rows, nextRound) = (Start(), 0);
        }

        int count = 0;
        while (count < values.Length && rows.MoveNext())
        {
            if (!layout.IsHeading(rows) && nextRound++ >= firstRound)
            {
                values[count++] = ValueIn(rows);
            }
        }

        return count;
    }

    public override string Locate(long round)
    {
        Read(round, stackalloc float[1]);
        return $"line {rows!.Line}, column {Number}";
    }

    public override void Dispose()
    {
        rows?.Dispose();
        rows = null;
    }

    private TextRows Start()
    {
        TextReader text = open();
        for (int line = 0; line < layout.PreambleLines; line++)
        {
            text.ReadLine();
        }

        return new TextRows(text, layout.Separator, layout.PreambleLines) { CheckComment = layout.CheckComment };
    }

    // Between blanks a missing cell leaves no trace but the count.
    private float ValueIn(TextRows row) =>
        (layout.Separator == TextRows.Blanks ? row.Count != layout.Width : row.Count > Math.Max(layout.Width, layout.Header.Length))
            ? throw new InvalidDataException(
                $"line {row.Line} has {row.Count} cells, but the other rows have {layout.Width}. Begin it with # if it is no round")
            : cell.Value(row[cell.Index], part, row.Line, cell.Index + 1);
}
