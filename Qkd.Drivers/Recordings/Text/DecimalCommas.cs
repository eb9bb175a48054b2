namespace Qkd.Drivers.Recordings.Text;

/// <summary>Finds numbers that were cut in two because their decimal comma was taken for a separator.</summary>
internal static class DecimalCommas
{
    private const int ManyRows = 16;

    public static InvalidDataException Refusal() =>
        new("commas seem to separate both its columns and its decimals: save it with semicolons, or with decimal points");

    /// <summary>Whether two neighbouring cells are the whole part and the decimals of one number.</summary>
    /// <param name="headed">Whether a header names every cell.</param>
    public static bool Split(string[][] rows, bool headed, DecimalMark? stated)
    {
        int width = rows.Max(row => row.Length);
        if (headed || stated == DecimalMark.Point || rows.Any(row => row.Any(cell => cell.Contains('.'))))
        {
            return false;
        }

        for (int left = 0; left + 1 < width; left++)
        {
            (string Whole, string Decimals)[] pairs = [.. rows.Where(row => row.Length > left + 1).Select(row => (row[left], row[left + 1]))];
            if (!pairs.All(pair => IsDigits(pair.Whole.TrimStart('-', '+', '\u2212')) && IsDigits(pair.Decimals.Split('e', 'E')[0])))
            {
                continue;
            }

            // No integer is written -0, or with an exponent, or with zeros in front while its neighbour has none.
            bool sure = pairs.Any(pair => pair.Whole is ['-' or '\u2212', '0'] || !IsDigits(pair.Decimals))
                || (pairs.Any(pair => pair.Decimals is ['0', _, _, ..]) && !pairs.Any(pair => pair.Whole is ['0', _, ..]));
            if (sure || (stated is not null && width == 2))
            {
                return true;
            }

            // A quadrature has both signs, and so would the other one.
            int signChanges = pairs.Zip(pairs.Skip(1)).Count(next => next.First.Whole.StartsWith('-') != next.Second.Whole.StartsWith('-'));
            if (width == 2 && pairs.Length >= ManyRows && signChanges > 2)
            {
                throw new InvalidDataException(
                    "its rows may be two columns, or one with a decimal comma: state --decimal point for the first, or --decimal comma");
            }
        }

        return false;
    }

    private static bool IsDigits(string text) => text.Length > 0 && text.All(char.IsAsciiDigit);
}
