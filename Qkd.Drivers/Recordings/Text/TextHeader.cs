using System.Text.RegularExpressions;
using Qkd.Drivers.Recordings.Choice;

namespace Qkd.Drivers.Recordings.Text;

/// <summary>Finds the names of a text table's columns. A header that may be out of line with them is worse than none.</summary>
internal static partial class TextHeader
{
    /// <summary>Among digitiser codes this large, a first round of exactly 0 and 1 is less likely than one in a thousand.</summary>
    private const int LargeCode = 40;

    /// <summary>Above the data may stand a row of groups or of units too, and NumPy writes its header as a comment, with any separator.</summary>
    /// <param name="unnamedFirst">Whether the first column may be one that R or pandas leaves without a name.</param>
    public static string[] Find(string[] preamble, char separator, int width, bool unnamedFirst)
    {
        string[][] candidates = [.. preamble.Where(line => !string.IsNullOrWhiteSpace(line)).TakeLast(3).Reverse()
            .SelectMany(line => TextRows.IsComment(line)
                ? TextLayout.Separators.Prepend(separator).Select(any => Split(line.TrimStart(" \t#%!/`".ToCharArray()), any, width))
                    .Where(cells => cells.Length == width)
                : [Split(line, separator, width)])];

        // A row with numbers is a setting, unless they count the channels beside a time.
        bool Names(string[] cells) => cells.Any(ColumnNames.IsTelling)
            || cells.All(cell => TextNumber.ParseAnyhow(cell) is null || (unnamedFirst && cell.All(char.IsAsciiDigit)));
        return candidates.Where(Names).Where(cells => separator == TextRows.Blanks ? cells.Length == width : cells.Length >= width)
            .MaxBy(cells => (cells.Count(ColumnNames.IsTelling), Math.Min(width, cells.Distinct().Count())))
            ?? (unnamedFirst && candidates is [var last, ..] && last.Length == width - 1 && last.Any(ColumnNames.IsTelling) ? ["index", .. last] : []);
    }

    /// <summary>Whether the first row counts the columns, as pandas does for a table without names; null if it may be a round as well.</summary>
    public static bool? IsNumbered(string[][] rows, RecordingFile file)
    {
        string[] names = rows is [var head, _, ..] ? head[(head[0] == "" ? 1 : 0)..] : [];
        bool CountsFrom(int start) => names.Length > start && names.SequenceEqual(names.Select((_, index) => $"{start + index}"));
        if (!CountsFrom(0))
        {
            return CountsFrom(1) && HasDecimals(rows[1..]);
        }

        bool indexed = rows[0][0] == "" && rows[1][0] != "";
        bool large = Enumerable.Range(0, rows[0].Length).All(column =>
            rows[1..].Any(row => Math.Abs(TextNumber.ParseAnyhow(row.ElementAtOrDefault(column))?.Re ?? 0) > LargeCode));
        if (indexed || names.Length > 3 || HasDecimals(rows[1..]) || (large && names.Length > 1) || StatedColumns.NamesNumberedHeader(file))
        {
            return true;
        }

        return file.Role == RecordingRole.Alice ? null : file.Columns is not null || names.Length == 1 ? false : throw new InvalidDataException(
            $"its first row, {string.Join(',', names)}, may be a round or a header as pandas writes it: "
            + $"give {file.Option}-columns {StatedColumns.Named}0,{StatedColumns.Named}1 for a header, or {file.Option}-columns 1,2 for a round");
    }

    /// <summary>Whether some column is hardly ever written as a whole number. The first may be a time that starts at 0.</summary>
    public static bool HasDecimals(string[][] rows)
    {
        static bool IsDecimal(string? cell) => !long.TryParse(cell, out _) && TextNumber.ParseAnyhow(cell) is not null;
        return rows is [var first, ..] && Enumerable.Range(0, first.Length).Skip(first.Length > 1 ? 1 : 0)
            .Any(column => 10 * rows.Count(row => IsDecimal(row.ElementAtOrDefault(column))) >= 9 * rows.Length);
    }

    // Between blanks a name may have blanks of its own, as in "Time (s)" or "Bob I".
    private static string[] Split(string line, char separator, int width) => separator != TextRows.Blanks ? TextRows.Split(line, separator)
        : new[] { TextRows.Split(line, separator), Cells(NameWithUnit(), line), Cells(NameUpToAGap(), line) }
            .FirstOrDefault(cells => cells.Length == width) ?? TextRows.Split(line, separator);

    private static string[] Cells(Regex name, string line) => [.. name.Matches(line).Select(match => match.Value.Trim('"'))];

    [GeneratedRegex("""
        "[^"]*"|\S+( ?[(\[][^)\]]*[)\]])?
        """)]
    private static partial Regex NameWithUnit();

    [GeneratedRegex(@"\S+( \S+)*")]
    private static partial Regex NameUpToAGap();
}
