namespace Qkd.Drivers.Recordings.Text;

/// <summary>Where a column's cells stand in their rows, and how they write decimals.</summary>
/// <param name="Mark">Null if the cells leave that open.</param>
/// <param name="MarkStated">Only then is the other sign taken to group thousands.</param>
internal sealed record TextCell(int Index, DecimalMark? Mark, bool MarkStated)
{
    private const int ShownChars = 40;

    public static TextCell Of(int index, string[] sample, DecimalMark? stated) => new(index, stated ?? MarkOf(sample), stated is not null);

    /// <summary>re and im for complex cells, and one empty name for real ones.</summary>
    public static string[] PartsOf(string[] sample) => sample.Any(text => TextNumber.ParseAnyhow(text) is (_, not null)) ? ["re", "im"] : [""];

    /// <summary>The cell's part, or a refusal that names its place.</summary>
    public float Value(ReadOnlySpan<char> text, string part, long line, long column)
    {
        DecimalMark mark = Mark ?? throw new InvalidDataException(
            $"in column {column} the mark in numbers such as 1,234 or 1.234 may set off decimals or thousands: state --decimal point or --decimal comma");
        return (TextNumber.Parse(text, mark) ?? (MarkStated ? TextNumber.Ungrouped(text, mark) : null)) switch
        {
            (_, var im) when part == "im" => (float)(im ?? 0),
            (var re, var im) when part == "re" || im is null => (float)re,
            _ => throw new InvalidDataException($"line {line}, column {column} {Complaint(text)}"),
        };
    }

    /// <summary>Null where the marks may as well group thousands, as in a column of 987 and 1,234.</summary>
    private static DecimalMark? MarkOf(string[] cells)
    {
        string[] marked = [.. cells.Where(cell => cell.AsSpan().ContainsAny('.', ',') && TextNumber.ParseAnyhow(cell) is not null)];
        bool Grouped(DecimalMark mark) => marked.All(cell => TextNumber.Ungrouped(cell, mark) is not null);
        if (marked.Length > 0 && (Grouped(DecimalMark.Point) || Grouped(DecimalMark.Comma))
            && cells.Except(marked).Any(cell => TextNumber.ParseAnyhow(cell) is ( >= 10 or <= -10, _)))
        {
            return null;
        }

        return 2 * marked.Count(cell => TextNumber.Parse(cell, DecimalMark.Comma) is not null) > marked.Length ? DecimalMark.Comma : DecimalMark.Point;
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
