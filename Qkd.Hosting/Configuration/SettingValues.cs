using System.Globalization;
using System.Text.Json;

namespace Qkd.Hosting.Configuration;

/// <summary>The settings that a user gave, as typed, on the command line or in a configuration file.</summary>
/// <param name="given">Text by setting name.</param>
/// <param name="file">The configuration file, or null for the command line.</param>
internal sealed class SettingValues(IReadOnlyDictionary<string, string> given, string? file = null)
{
    public static readonly SettingValues None = new(new Dictionary<string, string>());

    public IReadOnlyDictionary<string, string> Given => given;

    public Origin Origin => file is null ? Origin.CommandLine : Origin.File(file);

    public bool Has(Setting setting) => given.ContainsKey(setting.Name);

    /// <summary>The given value or the default. A setting with neither is required.</summary>
    public T Get<T>(Setting<T> setting)
    {
        string text = given.GetValueOrDefault(setting.Name) ?? setting.Default
            ?? throw new InputException($"{Label(setting)} is required: {setting.Help}");
        Check(setting, text);
        return setting.Parse(text);
    }

    /// <summary>The given value, ignoring any default.</summary>
    public T? Find<T>(Setting<T> setting) where T : struct => Has(setting) ? Get(setting) : null;

    /// <inheritdoc cref="Find"/>
    public T? GetOrNull<T>(Setting<T> setting) where T : class => Has(setting) ? Get(setting) : null;

    /// <summary>A path, taken relative to the configuration file where it stands in one.</summary>
    public string GetPath(Setting<string> setting) =>
        GetPaths(setting) is [string path] ? path : throw new InputException($"{Label(setting)} takes one path here");

    /// <inheritdoc cref="GetPath"/>
    public string[] GetPaths(Setting<string> setting) =>
        [.. Get(setting).Split(Setting.Between).Select(path => Path.Combine(Path.GetDirectoryName(file) ?? "", path))];

    public string? FindPath(Setting<string> setting) => Has(setting) ? GetPath(setting) : null;

    /// <summary>The same values with one more, written as a user would.</summary>
    public SettingValues With<T>(Setting<T> setting, T value) where T : IConvertible
    {
        string text = value.ToString(CultureInfo.InvariantCulture);
        text = value is Enum ? JsonNamingPolicy.KebabCaseLower.ConvertName(text) : text;
        return new(new Dictionary<string, string>(given) { [setting.Name] = text }, file);
    }

    /// <summary>These settings alone, with their defaults written out.</summary>
    public SettingValues Only(IEnumerable<Setting> settings) => new(
        settings.Where(setting => Has(setting) || setting.Default is not null)
            .ToDictionary(setting => setting.Name, setting => given.GetValueOrDefault(setting.Name) ?? setting.Default!),
        file);

    /// <summary>Refuses any malformed value now, before work begins.</summary>
    public void CheckAll(IEnumerable<Setting> settings)
    {
        foreach (Setting setting in settings.Where(Has))
        {
            Check(setting, given[setting.Name]);
        }
    }

    /// <summary>The setting as the user would write it, for messages.</summary>
    public string Label(Setting setting) => setting.Positional && file is null ? setting.Placeholder! : Origin.Label(setting.Name);

    private void Check(Setting setting, string text)
    {
        try
        {
            Array.ForEach(setting.Several ? text.Split(Setting.Between) : [text], one => setting.Check(one));
        }
        catch (FormatException rule)
        {
            throw new InputException($"{Label(setting)} '{text.Replace(Setting.Between, ' ')}' {rule.Message}", rule);
        }
    }
}
