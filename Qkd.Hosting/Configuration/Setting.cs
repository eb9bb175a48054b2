using System.Globalization;
using System.Text.Json;

namespace Qkd.Hosting.Configuration;

/// <summary>One named value, declared once for the command line and for a node's configuration file.</summary>
/// <param name="Name">The option without its dashes, and the key in a configuration file.</param>
/// <param name="Placeholder">Stands for the value in help; null for a flag.</param>
/// <param name="Default">The default as a user would type it; null where there is none.</param>
internal abstract record Setting(string Name, string? Placeholder, string Help, string? Default)
{
    /// <summary>No path can hold it.</summary>
    public const char Between = '\0';

    /// <summary>Given by position on the command line, not by name.</summary>
    public bool Positional { get; init; }

    /// <summary>Takes several values. They are kept as one text, with <see cref="Between"/> between them.</summary>
    public bool Several { get; init; }

    public static Setting<string> Text(string name, string placeholder, string help, string? byDefault = null) =>
        new(name, placeholder, help, byDefault, text => text.Length > 0 ? text : throw new FormatException("must not be empty"));

    public static Setting<bool> Flag(string name, string help) => new(name, null, help, "off", ParseSwitch);

    public static Setting<bool> Switch(string name, string help, string byDefault) => new(name, "on|off", help, byDefault, ParseSwitch);

    public static Setting<double> Number(string name, string placeholder, string help, double min, double max, string? byDefault = null) =>
        new(name, placeholder, help, byDefault, text => ParseNumber(text, min, max));

    public static Setting<double> Number(string name, string placeholder, string help, Bounds bounds, string? byDefault = null) =>
        Number(name, placeholder, help, bounds.Min, bounds.Max, byDefault);

    public static Setting<long> Count(string name, string placeholder, string help, Bounds bounds, string? byDefault = null) =>
        Count(name, placeholder, help, (long)bounds.Min, (long)bounds.Max, byDefault);

    /// <summary>A whole number, which may be written as 1e7.</summary>
    public static Setting<long> Count(string name, string placeholder, string help, long min, long max, string? byDefault = null) =>
        new(name, placeholder, help, byDefault, text =>
            decimal.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out decimal value)
            && decimal.IsInteger(value) && value >= min && value <= max
                ? (long)value
                : throw new FormatException($"must be a whole number from {min} to {max}"));

    /// <summary>One of an enumeration's members, written in kebab case.</summary>
    public static Setting<T> Choice<T>(string name, string help, string? byDefault = null) where T : struct, Enum
    {
        Dictionary<string, T> choices = Enum.GetValues<T>().ToDictionary(
            value => JsonNamingPolicy.KebabCaseLower.ConvertName(value.ToString()), StringComparer.OrdinalIgnoreCase);
        return new(name, string.Join('|', choices.Keys), help, byDefault, text =>
            choices.TryGetValue(text, out T value) ? value : throw new FormatException($"must be one of {string.Join(", ", choices.Keys)}"));
    }

    public static double ParseNumber(string text, double min, double max) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) && value >= min && value <= max
            ? value
            : throw new FormatException($"must be a number from {min} to {max}{(text.Contains(',') ? ", with a decimal point" : "")}");

    /// <summary>Returns the value, or throws <see cref="FormatException"/> with the rule that the text breaks.</summary>
    public abstract object? Check(string text);

    private static bool ParseSwitch(string text) => text.ToLowerInvariant() switch
    {
        "on" or "true" or "yes" => true,
        "off" or "false" or "no" => false,
        _ => throw new FormatException("must be on or off"),
    };
}

/// <param name="Parse">Throws <see cref="FormatException"/> with the rule that the text breaks.</param>
internal sealed record Setting<T>(string Name, string? Placeholder, string Help, string? Default, Func<string, T> Parse)
    : Setting(Name, Placeholder, Help, Default)
{
    public override object? Check(string text) => Parse(text);
}
