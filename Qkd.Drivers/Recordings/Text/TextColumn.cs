using Qkd.Drivers.Recordings.Formats;

namespace Qkd.Drivers.Recordings.Text;

/// <summary>Where a column's cells stand in their rows, and how they write decimals.</summary>
/// <param name="Mark">Null if the cells leave that open.</param>
/// <param name="MarkStated">Only then is the other sign taken to group thousands.</param>
internal sealed record TextCell(int Index, DecimalMark? Mark, bool MarkStated);

/// <summary>One column of a text table. Below the header every row must fit: a row dropped silently would shift all later rounds.</summary>
/// <param name="part">re or im for complex cells, and empty for real ones.</param>
internal sealed class TextColumn(string name, Func<StreamReader> open, TextLayout layout, TextCell cell, string part) : Column(name)
{
    private const int ShownChars = 40;

    private TextRows? rows;
    private long nextRound;

    public override long? Rounds => null;

    public override IReadOnlyList<long> FrameLengths()
    {
        using TextRows all = Restart();
        long count = 0;
        while (all.MoveNext())
        {
            count++;
        }

        return [count];
    }

    public override int Read(long firstRound, Span<float> values)
    {
        DecimalMark mark = cell.Mark ?? throw new InvalidDataException(
            $"in column {Number} the mark in numbers such as 1,234 or 1.234 may set off decimals or thousands: state --decimal point or --decimal comma");
        if (rows is null || firstRound < nextRound)
        {
            rows = Restart();
        }

        int count = 0;
        while (count < values.Length && rows.MoveNext())
        {
            if (nextRound++ >= firstRound)
            {
                values[count++] = ValueIn(rows, mark);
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

    private TextRows Restart()
    {
        Dispose();
        StreamReader text = open();
        for (int line = 0; line < layout.PreambleLines; line++)
        {
            text.ReadLine();
        }

        nextRound = 0;
        return new TextRows(text, layout.Separator, layout.PreambleLines);
    }

    private float ValueIn(TextRows row, DecimalMark mark)
    {
        // Between blanks a missing cell leaves no trace but the count.
        if (layout.Separator == TextRows.Blanks ? row.Count != layout.Width : row.Count > Math.Max(layout.Width, layout.Header.Length))
        {
            throw new InvalidDataException($"line {row.Line} has {row.Count} cells, but the other rows have {layout.Width}. Begin it with # if it is no round");
        }

        ReadOnlySpan<char> text = row[cell.Index];
        return (TextNumber.Parse(text, mark) ?? (cell.MarkStated ? TextNumber.Ungrouped(text, mark) : null)) switch
        {
            (_, var im) when part == "im" => (float)(im ?? 0),
            (var re, var im) when part == "re" || im is null => (float)re,
            _ => throw new InvalidDataException($"line {row.Line}, column {Number} {Complaint(text)}"),
        };
    }

    private static string Complaint(ReadOnlySpan<char> text)
    {
        string shown = string.Concat(text[..Math.Min(text.Length, ShownChars)].ToArray().Select(letter => char.IsControl(letter) ? '?' : letter));
        return text.IsWhiteSpace() ? "is empty, but every round needs a value" : TextNumber.ParseAnyhow(text) switch
        {
            null => $"holds '{shown}', which is not a number",
            (_, null) => $"holds '{shown}', whose decimal mark is not that of its column: state --decimal point or --decimal comma",
            _ => $"holds '{shown}', which is not written like the first numbers of its column",
        };
    }
}
