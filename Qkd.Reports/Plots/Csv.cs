using System.Globalization;
using System.Text.Json;
using Qkd.Storage;

namespace Qkd.Reports.Plots;

/// <summary>Tables as RFC 4180 text that a spreadsheet can open without running any of it.</summary>
internal static class Csv
{
    public static IEnumerable<string> Lines<T>(IEnumerable<T> rows, params (string Name, Func<T, object?> Read)[] columns) =>
        rows.Select(row => string.Join(',', columns.Select(column => Cell(column.Read(row)))))
            .Prepend(string.Join(',', columns.Select(column => column.Name)));

    private static string Cell(object? value) => value switch
    {
        null => "",
        double number when !double.IsFinite(number) => "",
        bool flag => flag ? "true" : "false",
        Enum choice => JsonNamingPolicy.KebabCaseLower.ConvertName(choice.ToString()),
        DateTimeOffset time => time.UtcDateTime.ToString("yyyy-MM-dd'T'HH:mm:ss.fff'Z'", CultureInfo.InvariantCulture),
        string text => Quoted(text),
        _ => Convert.ToString(value, CultureInfo.InvariantCulture)!,
    };

    // A cell that begins like a formula gets an apostrophe. So does what follows a semicolon, where some locales split a line.
    private static string Quoted(string text)
    {
        IEnumerable<string> parts = Terminal.Plain(text)
            .Split(';').Select(part => part.TrimStart(' ', '"') is ['=' or '+' or '-' or '@', ..] ? $"'{part}" : part);
        return $"\"{string.Join(';', parts).Replace("\"", "\"\"", StringComparison.Ordinal)}\"";
    }
}
