namespace Qkd.Hosting;

/// <summary>Where options came from, so that a message can spell one as its author would.</summary>
internal sealed class Origin(Func<string, string> spell)
{
    public static readonly Origin CommandLine = new(name => $"--{name}");

    public static readonly Origin Code = new(name => string.Concat(name.Split('-').Select(word => char.ToUpperInvariant(word[0]) + word[1..])));

    public static Origin File(string path) => new(name => $"{path}: {name}");

    /// <param name="name">The option's name on the command line, without its dashes.</param>
    public string Label(string name) => spell(name);
}
