using System.Text.RegularExpressions;

namespace Qkd.Drivers.Recordings.Frames;

/// <summary>Orders names by the numbers in them, so that frame2 comes before frame10, alike on every system.</summary>
internal static partial class NaturalOrder
{
    private const int Width = 32;

    public static IComparer<string> Comparer { get; } = Comparer<string>.Create((left, right) =>
        string.Compare(Padded(left), Padded(right), StringComparison.OrdinalIgnoreCase) is not 0 and int order
            ? order
            : string.CompareOrdinal(left, right));

    /// <summary>What a series of names has in common.</summary>
    public static string Masked(string name, string mask = "*") => Digits().Replace(name, mask);

    /// <summary>The number that counts the names; null unless exactly one number differs between them.</summary>
    public static long[]? Numbers(IReadOnlyList<string> names)
    {
        string[][] runs = [.. names.Select(name => Digits().Matches(name).Select(run => run.Value).ToArray())];
        if (runs.Any(each => each.Length != runs[0].Length))
        {
            return null;
        }

        int[] varying = [.. Enumerable.Range(0, runs[0].Length).Where(place => runs.Any(each => each[place] != runs[0][place]))];
        return varying is [int counter] && runs.All(each => each[counter].Length <= 18)
            ? [.. runs.Select(each => long.Parse(each[counter], provider: null))]
            : null;
    }

    private static string Padded(string name) => Digits().Replace(name, run => run.Value.PadLeft(Width, '0'));

    [GeneratedRegex("[0-9]+")]
    private static partial Regex Digits();
}
