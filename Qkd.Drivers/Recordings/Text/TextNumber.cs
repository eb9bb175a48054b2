using System.Globalization;
using System.Text.RegularExpressions;

namespace Qkd.Drivers.Recordings.Text;

/// <summary>Reads one cell as a real number, or as a complex one in the manner of Python, (1+2j), or of MATLAB, 1 + 2i.</summary>
internal static partial class TextNumber
{
    private const int MaxLength = 128;

    private static readonly NumberFormatInfo Comma = new() { NumberDecimalSeparator = ",", NumberGroupSeparator = "." };

    /// <summary>The cell's value, with a null imaginary part if it is written as a real number; null if it is no number.</summary>
    public static (double Re, double? Im)? Parse(ReadOnlySpan<char> cell, DecimalMark mark)
    {
        if (Real(cell, mark) is double plain)
        {
            return (plain, null);
        }

        if (cell.Length > MaxLength)
        {
            return null;
        }

        ReadOnlySpan<char> text = Tidy(cell, stackalloc char[MaxLength]);
        if (Real(text, mark) is double tidied)
        {
            return (tidied, null);
        }

        // Brackets round a real number are an accountant's minus sign, so they are dropped only from a complex one.
        if ((text is ['(', .., ')'] ? text[1..^1] : text) is not [.. var parts, 'i' or 'j'])
        {
            return null;
        }

        int sign = parts.LastIndexOfAny('+', '-');
        if (sign > 0 && parts[sign - 1] is 'e' or 'E')
        {
            sign = parts[..sign].LastIndexOfAny('+', '-');
        }

        // Older versions of NumPy write 1+-2j.
        double? re = sign > 0 ? Real(parts[..(parts[sign - 1] == '+' ? sign - 1 : sign)], mark) : 0;
        return re is not null && Real(parts[Math.Max(sign, 0)..], mark) is double im ? (re.Value, im) : null;
    }

    /// <summary>With either decimal mark, or with its thousands grouped.</summary>
    public static (double Re, double? Im)? ParseAnyhow(ReadOnlySpan<char> cell) =>
        Parse(cell, DecimalMark.Point) ?? Parse(cell, DecimalMark.Comma) ?? Ungrouped(cell, DecimalMark.Point) ?? Ungrouped(cell, DecimalMark.Comma);

    /// <summary>A number such as 1,234.5, whose thousands are grouped by the sign that is not the decimal mark.</summary>
    public static (double Re, double? Im)? Ungrouped(ReadOnlySpan<char> cell, DecimalMark mark) =>
        (mark == DecimalMark.Point ? GroupedByCommas() : GroupedByPoints()).IsMatch(cell)
            ? Parse(cell.ToString().Replace(mark == DecimalMark.Point ? "," : ".", ""), mark)
            : null;

    private static double? Real(ReadOnlySpan<char> text, DecimalMark mark) =>
        text is not [.., ','] && double.TryParse(text, NumberStyles.Float, mark == DecimalMark.Comma ? Comma : NumberFormatInfo.InvariantInfo, out double value)
            ? value
            : null;

    // Spaces go only from beside a sign, so that "1 2" never becomes 12.
    private static ReadOnlySpan<char> Tidy(ReadOnlySpan<char> cell, Span<char> buffer)
    {
        int length = 0;
        foreach (char next in cell.Trim().Trim('\uFEFF'))
        {
            char letter = next == '\u2212' ? '-' : next;
            if (letter is '+' or '-')
            {
                length = buffer[..length].TrimEnd(' ').Length;
            }

            if (letter != ' ' || buffer[..length] is not [.., '+' or '-'])
            {
                buffer[length++] = letter;
            }
        }

        return buffer[..length];
    }

    [GeneratedRegex(@"^-?[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]+)?$")]
    private static partial Regex GroupedByCommas();

    [GeneratedRegex(@"^-?[1-9][0-9]{0,2}(\.[0-9]{3})+(,[0-9]+)?$")]
    private static partial Regex GroupedByPoints();
}
