using System.Numerics;
using Qkd.Drivers.Recordings.Choice;
using Qkd.Drivers.Recordings.Formats;
using Qkd.Drivers.Recordings.Frames;

namespace Qkd.Drivers.Recordings.Text;

/// <summary>How a text table is laid out, as its first lines show. docs/recordings.md gives the rules.</summary>
internal sealed class TextLayout
{
    /// <summary>In the order that settles a tie.</summary>
    public static readonly char[] Separators = ['\t', ';', '|', ',', TextRows.Blanks];

    /// <summary>The first cells of the lines above the data, less their numbers.</summary>
    private readonly HashSet<string> headings;
    private readonly RecordingRole?[] ownersAbove;

    private TextLayout(string[] lines, RecordingFile file, char separator)
    {
        Row[] rows = [.. lines.Select((line, index) => new Row(index, TextRows.Split(line, separator))).Where(row => row.Cells.Length > 0)];
        Row usual = rows.Where(row => row.Numeric != 0).GroupBy(row => row.Numeric)
            .MaxBy(alike => (alike.Count(row => !row.IsLabelled), alike.Count(), BitOperations.PopCount(alike.Key)))?.MinBy(row => row.IsLabelled)
            ?? throw new InvalidDataException($"no row of numbers was found up to line {lines.Length}");
        if (usual.Cells.Length > Column.MaxPerTable)
        {
            throw new InvalidDataException($"line {usual.Line + 1} has more than {Column.MaxPerTable} cells: save fewer columns");
        }

        int first = FirstRound(rows, usual);
        Numbered = TextHeader.IsNumbered([.. rows[first..].Where(row => !row.IsLabelled).Select(row => row.Cells)], file);
        Numbered = rows[first].IsLabelled || (first > 0 && rows[first - 1].Cells.Length >= usual.Cells.Length && Numbered is null) ? false : Numbered;
        string[]? numbers = Numbered == true ? rows[first++].Cells : null;
        (Separator, PreambleLines) = (separator, rows[first].Line);
        headings = [.. rows[..first].Where(row => row.IsLabelled).Select(row => Masked(row.Cells[0])).Where(label => label != Masked(usual.Cells[0]))];
        ownersAbove = [.. lines[..PreambleLines].Select(ColumnNames.OwnerOf)];
        Row[] data = [.. rows[first..].Where(row => !headings.Contains(Masked(row.Cells[0])))];
        Sample = [.. data.Select(row => row.Cells)];
        Width = numbers is null ? usual.Cells.Length : Math.Max(numbers.Length, usual.Cells.Length);

        // A round could be 0,1 too, unless the others have decimals.
        RepeatedNumbers = numbers is ["", ..] || TextHeader.HasDecimals(Sample) ? numbers : null;

        // A column with many bad cells is still offered, so that the first of them is named.
        NumericColumns = [.. Enumerable.Range(0, Width).Where(column => 4 * data.Count(row => (row.Numeric >> column & 1) != 0) >= data.Length)];
        bool unnamedFirst = !NumericColumns.Contains(0) || Rises(data);
        Header = numbers is ["", .. var named] ? ["index", .. named] : numbers ?? TextHeader.Find(lines[..PreambleLines], separator, Width, unnamedFirst);
    }

    public char Separator { get; }

    /// <summary>Titles, comments and headers above the first round.</summary>
    public int PreambleLines { get; }

    /// <summary>Empty where there is none.</summary>
    public string[] Header { get; }

    /// <inheritdoc cref="Contents.NumberedHeader"/>
    public bool? Numbered { get; }

    /// <summary>The places, from 0, of the columns that hold numbers.</summary>
    public int[] NumericColumns { get; }

    /// <summary>The cells in a usual row.</summary>
    public int Width { get; }

    /// <summary>The first rows of data.</summary>
    public string[][] Sample { get; }

    private string[]? RepeatedNumbers { get; }

    public static TextLayout Of(string[] lines, RecordingFile file, char? separator = null) =>
        new(lines, file, separator ?? Separators.MaxBy(candidate => Evidence([.. lines.TakeLast(32).Select(line => TextRows.Split(line, candidate))])));

    /// <summary>The right separator leaves the most numbers and the least else.</summary>
    public static double Evidence(IEnumerable<string> cells) => cells.Sum(cell => TextNumber.ParseAnyhow(cell) switch
    {
        null => -0.25,
        (not 0, not null) => 2,
        _ => 1,
    });

    /// <summary>Whether a row below the first round is a line of the header again, as between an instrument's segments.</summary>
    public bool IsHeading(TextRows row)
    {
        if (headings.Count > 0 && row[0] is [not ((>= '0' and <= '9') or '-' or '+'), ..] && headings.Contains(Masked(row[0].Trim().ToString())))
        {
            return true;
        }

        int same = 0;
        while (same < RepeatedNumbers?.Length && row[same].SequenceEqual(RepeatedNumbers[same]))
        {
            same++;
        }

        return same == RepeatedNumbers?.Length;
    }

    /// <summary>Noise that was appended to the outcomes under a title of its own must not become rounds, nor the other way round.</summary>
    public void CheckComment(string comment, long line)
    {
        const int WordsInATitle = 3;
        if (comment.Split(' ', StringSplitOptions.RemoveEmptyEntries).Count(word => word.Any(char.IsLetter)) <= WordsInATitle
            && ColumnNames.OwnerOf(comment) is { } owner && !ownersAbove.Contains(owner))
        {
            throw new InvalidDataException($"line {line} seems to begin another recording: save each in a file of its own, or remove that comment");
        }
    }

    // A column that is always empty, as LabVIEW leaves its first, does not speak against the separator.
    private static double Evidence(string[][] rows) => Evidence(rows.SelectMany(row => row.Where((cell, index) =>
        cell != "" || (index > 0 && rows.Count(other => other.ElementAtOrDefault(index) == "") < rows.Length / 2))));

    private static string Masked(string label) => NaturalOrder.Masked(label);

    private static bool Rises(Row[] rows)
    {
        double?[] values = [.. rows.Take(8).Select(row => TextNumber.ParseAnyhow(row.Cells[0])?.Re)];
        return values.Length > 4 && values.Zip(values.Skip(1)).All(pair => pair.First < pair.Second);
    }

    // A damaged first row still has some numbers, and taking it for a title would shift every round. But so has an instrument's setting:
    // it has a label where rounds have their time or nothing, or is narrower than they are, or follows another setting.
    private static int FirstRound(Row[] rows, Row usual)
    {
        int first = Array.IndexOf(rows, usual);
        bool timed = Rises(rows[first..]), unlabelled = usual.Cells is ["", not "", ..];
        bool IsSetting(int index) => rows[index].IsLabelled && (rows[index].Cells.Length < usual.Cells.Length || timed || unlabelled
            || ((usual.Numeric & 1) != 0 && index > 0 && rows[index - 1] is { IsLabelled: true, Numeric: not 0 }));
        while (first > 0 && (rows[first - 1].Numeric & usual.Numeric) != 0 && !IsSetting(first - 1))
        {
            first--;
        }

        return first;
    }

    private sealed record Row(int Line, string[] Cells)
    {
        /// <summary>A bit for each cell that is a number.</summary>
        public ulong Numeric { get; } = Cells.Take(Column.MaxPerTable)
            .Select((cell, index) => TextNumber.ParseAnyhow(cell) is null ? 0 : 1UL << index).Aggregate(0UL, (all, bit) => all | bit);

        /// <summary>Whether the first cell is a word, and none for a missing value.</summary>
        public bool IsLabelled => (Numeric & 1) == 0 && Cells[0] is [not ('#' or '-' or '+' or '(' or (>= '0' and <= '9')), ..]
            && Cells[0].Any(char.IsLetter) && Cells[0].ToLowerInvariant() is not ("n/a" or "na" or "null" or "none" or "inf" or "error" or "overload");
    }
}
