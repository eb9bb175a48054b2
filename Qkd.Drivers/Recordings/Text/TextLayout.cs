using System.Numerics;
using Qkd.Drivers.Recordings.Choice;
using Qkd.Drivers.Recordings.Formats;

namespace Qkd.Drivers.Recordings.Text;

/// <summary>How a text table is laid out, as its first lines show. docs/recordings.md gives the rules.</summary>
/// <param name="PreambleLines">Titles, comments and headers above the first round.</param>
/// <param name="Header">Empty where there is none.</param>
/// <param name="NumericColumns">The places, from 0, of the columns that hold numbers.</param>
/// <param name="Width">The cells in a usual row.</param>
/// <param name="Sample">The first rows of data.</param>
internal sealed record TextLayout(char Separator, int PreambleLines, string[] Header, int[] NumericColumns, int Width, string[][] Sample)
{
    /// <summary>In the order that settles a tie.</summary>
    private static readonly char[] Separators = ['\t', ';', '|', ',', TextRows.Blanks];

    public static TextLayout Of(string[] lines)
    {
        char separator = Separators.MaxBy(candidate => lines.TakeLast(32).Sum(line => TextRows.Split(line, candidate).Sum(Evidence)));
        Row[] rows = [.. lines.Select((line, index) => new Row(index, TextRows.Split(line, separator))).Where(row => row.Cells.Length > 0)];
        Row usual = rows.Where(row => row.Numeric != 0).GroupBy(row => row.Numeric)
            .MaxBy(alike => (alike.Count(), BitOperations.PopCount(alike.Key)))?.First()
            ?? throw new InvalidDataException($"no row of numbers was found up to line {lines.Length}");
        if (usual.Cells.Length > Column.MaxPerTable)
        {
            throw new InvalidDataException($"line {usual.Line + 1} has more than {Column.MaxPerTable} cells: a text file holds one round a line, so transpose it");
        }

        // A damaged first row still has some numbers. Taking it for a title would shift every round.
        int first = Array.IndexOf(rows, usual);
        while (first > 0 && (rows[first - 1].Numeric & usual.Numeric) != 0 && !IsPandasHeader(rows[first - 1].Cells))
        {
            first--;
        }

        // pandas numbers the columns of a table that has no names.
        int preamble = IsPandasHeader(rows[first].Cells) && first + 1 < rows.Length ? rows[++first].Line : rows[first].Line;

        // A column with many bad cells is still offered, so that the first of them is named.
        bool HoldsNumbers(int column) => 4 * rows[first..].Count(row => (row.Numeric >> column & 1) != 0) >= rows.Length - first;
        return new TextLayout(
            separator,
            preamble,
            FindHeader(lines[..preamble], separator, usual.Cells.Length),
            [.. Enumerable.Range(0, usual.Cells.Length).Where(HoldsNumbers)],
            usual.Cells.Length,
            [.. rows[first..].Select(row => row.Cells)]);
    }

    // The right separator leaves the most numbers and the least else.
    private static double Evidence(string cell) => TextNumber.ParseAnyhow(cell) switch
    {
        null => -0.25,
        (not 0, not null) => 2,
        _ => 1,
    };

    private static bool IsPandasHeader(string[] cells) => cells is ["", _, ..] && cells.Skip(1).SequenceEqual(cells.Skip(1).Select((_, index) => $"{index}"));

    // Above the data may stand a row of groups or of units too, and NumPy writes its header as a comment, with any separator.
    private static string[] FindHeader(string[] preamble, char separator, int width) => preamble
        .Where(line => !string.IsNullOrWhiteSpace(line)).TakeLast(3).Reverse()
        .SelectMany(line => TextRows.IsComment(line)
            ? Separators.Prepend(separator).Select(any => TextRows.Split(line.TrimStart(" \t#%!/`".ToCharArray()), any)).Where(cells => cells.Length == width)
            : [TextRows.Split(line, separator)])
        .Where(cells => cells.Length >= width && !IsPandasHeader(cells))
        .MaxBy(cells => cells.Count(ColumnNames.IsTelling)) ?? [];

    private sealed record Row(int Line, string[] Cells)
    {
        /// <summary>A bit for each cell that is a number.</summary>
        public ulong Numeric { get; } = Cells.Take(Column.MaxPerTable)
            .Select((cell, index) => TextNumber.ParseAnyhow(cell) is null ? 0 : 1UL << index).Aggregate(0UL, (all, bit) => all | bit);
    }
}
