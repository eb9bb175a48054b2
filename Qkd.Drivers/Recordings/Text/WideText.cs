using Qkd.Drivers.Recordings.Formats;

namespace Qkd.Drivers.Recordings.Text;

/// <summary>Text with long lines: a quadrature, a party or a frame on each, perhaps behind a label.</summary>
internal static class WideText
{
    private const int SampleCells = 256, FewRows = 4, FewestRounds = 16;

    /// <summary>Null unless the lines are too long to be rounds.</summary>
    /// <param name="whole">Whether these lines are the whole file.</param>
    public static char? SeparatorOf(string[] lines, bool whole, char? known)
    {
        string[] rows = [.. lines.Where(line => !string.IsNullOrWhiteSpace(line) && !TextRows.IsComment(line))];
        string longest = rows.MaxBy(line => line.Length) ?? "";
        char separator = known ?? TextLayout.Separators.MaxBy(candidate => TextLayout.Evidence(CellsOf(longest, candidate)));
        int Numbers(string line) => CellsOf(line, separator).Count(cell => TextNumber.ParseAnyhow(cell) is not null);
        bool FewAndLong() => whole && Numbers(longest) >= FewestRounds && rows.Count(line => Numbers(line) > 1) <= FewRows;
        return Numbers(longest) > Column.MaxPerTable || FewAndLong() ? separator : null;
    }

    public static void Add(Contents contents, string name, RecordingFile file, Func<TextReader> open, char separator)
    {
        List<Row> rows = RowsOf(open, separator, out string[] sample);
        if (separator == ',' && DecimalCommas.Split([.. sample.Chunk(2)], headed: false, file.Decimal == DecimalMark.Point ? file.Decimal : null))
        {
            throw DecimalCommas.Refusal();
        }

        var cursors = new ForwardReaders<CellCursor>(() => new CellCursor(open(), separator));
        contents.Keep(cursors);
        (TextCell cell, string[] parts) = (TextCell.Of(0, sample, file.Decimal), TextCell.PartsOf(sample));
        bool named = rows.All(row => row.Label?.Any(char.IsLetter) == true);
        string[] names = [.. rows.Select((row, index) => named ? row.Label! : $"{index + 1}")];
        contents.AddArray(Column.Join(name, "data"), [rows.Count, rows[0].Values], fortranOrder: false,
            line => parts.Select(part => new CellColumn(line, part, cursors, cell, at => rows[(int)at[0]].PlaceOf(at[1]))), named ? names : null);
    }

    private static IEnumerable<string> CellsOf(string line, char separator)
    {
        using var cursor = new CellCursor(new StringReader(line), separator);
        while (cursor.Cells < SampleCells && cursor.NextCell())
        {
            yield return Notations.OfCell(cursor.Cell).ToString();
        }
    }

    // Short lines above the first long one are titles. After it every line must be as long.
    private static List<Row> RowsOf(Func<TextReader> open, char separator, out string[] sample)
    {
        using var cursor = new CellCursor(open(), separator);
        List<Row> rows = [];
        List<string> samples = [];
        for (bool indexed = false; !cursor.AtEnd; cursor.NextLine())
        {
            (string[] first, long count) = Measure(cursor);
            bool labelled = count > 0 && (indexed || TextNumber.ParseAnyhow(first[0]) is null);
            string[] values = labelled ? first[1..] : first;
            if (count == 0 || (rows is [] && count < FewestRounds))
            {
                continue;
            }

            if (rows is [] && values.SequenceEqual(values.Select((_, index) => $"{index}")))
            {
                // pandas numbers the columns, and leaves the cell above its index empty.
                indexed = first[0] == "";
                continue;
            }

            var row = new Row(cursor.Line, labelled ? first[0] : null, count - (labelled ? 1 : 0));
            if (values.Length > 1 && values.All(value => TextNumber.ParseAnyhow(value) is null))
            {
                throw new InvalidDataException($"line {row.Line} holds no numbers. If it names columns, save at most {Column.MaxPerTable} of them");
            }

            rows.Add(rows is [] || (row.Values, labelled) == (rows[0].Values, rows[0].Label is not null) ? row : throw new InvalidDataException(
                $"line {row.Line} has {row.Values} values, but line {rows[0].Line} has {rows[0].Values}. Begin it with # if it holds no rounds"));
            samples.AddRange(rows.Count <= FewRows ? values.SkipLast(values.Length % 2) : []);
            if (rows.Count > Contents.MaxFrames)
            {
                throw new InvalidDataException($"it has more than {Contents.MaxFrames} lines of more than {Column.MaxPerTable} cells: save fewer columns");
            }
        }

        sample = [.. samples];
        return rows is [] ? throw new InvalidDataException("it holds a header but no rounds") : rows;
    }

    /// <summary>A line's first cells, and how many it has up to the last that is not empty. A comment has none.</summary>
    private static (string[] First, long Count) Measure(CellCursor cursor)
    {
        List<string> first = [];
        long count = 0;
        while (cursor.NextCell() && !(cursor.Cells == 1 && TextRows.IsComment(cursor.Cell)))
        {
            count = cursor.Cell.IsEmpty ? count : cursor.Cells;
            if (first.Count < SampleCells)
            {
                first.Add(Notations.OfCell(cursor.Cell).ToString());
            }
        }

        return ([.. first.Take((int)Math.Min(count, SampleCells))], count);
    }

    private sealed record Row(long Line, string? Label, long Values)
    {
        public (long Line, long Cell) PlaceOf(long index) => (Line, index + (Label is null ? 0 : 1));
    }
}
