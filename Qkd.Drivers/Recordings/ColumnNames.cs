using System.Text.RegularExpressions;

namespace Qkd.Drivers.Recordings;

/// <summary>What the names that labs give to columns and arrays say about them.</summary>
internal static partial class ColumnNames
{
    /// <summary>The first match wins, so bob_symbols is Bob's, and electronic_shot_noise is measured with the oscillator on.</summary>
    private static readonly (RecordingRole Role, string[] Words)[] Owners =
    [
        (RecordingRole.ShotNoise, ["shot", "shotnoise", "vacuum"]),
        (RecordingRole.ElectronicNoise, ["electronic", "elec", "dark"]),
        (RecordingRole.Alice, ["alice", "tx", "sent", "transmitted"]),
        (RecordingRole.Bob, ["bob", "rx", "received", "outcome", "outcomes", "measured"]),
        (RecordingRole.Alice, ["symbol", "symbols", "sym"]),
    ];

    /// <summary>The first pair that is found wins, so i is imaginary beside r, and in phase beside q.</summary>
    private static readonly (string Re, string Im)[] Quadratures =
        [("re", "im"), ("real", "imag"), ("real", "imaginary"), ("inphase", "quadrature"), ("r", "i"), ("i", "q"), ("x", "p"), ("q", "p"), ("x", "y")];

    private static readonly string[] Bookkeeping = ["index", "idx", "round", "time", "timestamp", "unnamed", "phase", "angle"];

    public static RecordingRole? OwnerOf(string name) =>
        Owners.Where(owner => Words(name).Overlaps(owner.Words)).Select(owner => (RecordingRole?)owner.Role).FirstOrDefault();

    /// <summary>A column that is neither a symbol nor a quadrature.</summary>
    public static bool IsBookkeeping(string name) => Words(name).Overlaps(Bookkeeping) && !IsQuadrature(name);

    /// <summary>Whether a name helps to choose columns.</summary>
    public static bool IsTelling(string name) => IsQuadrature(name) || OwnerOf(name) is not null;

    /// <summary>The places of the real and the imaginary part, if the names mark exactly one of each.</summary>
    public static (int Re, int Im)? FindQuadratures(IReadOnlyList<string> names)
    {
        int[] Having(string word) => [.. Enumerable.Range(0, names.Count).Where(index => Words(names[index]).Contains(word))];
        foreach ((int[] re, int[] im) in Quadratures.Select(pair => (Having(pair.Re), Having(pair.Im))))
        {
            if (re.Length > 0 && im.Length > 0 && !re.SequenceEqual(im))
            {
                return re.Length == 1 && im.Length == 1 ? (re[0], im[0]) : null;
            }
        }

        return null;
    }

    private static bool IsQuadrature(string name) => Words(name).Overlaps(Quadratures.SelectMany(pair => new[] { pair.Re, pair.Im }));

    private static HashSet<string> Words(string name) => [.. Word().Matches(InPhase().Replace(name, "inphase")).Select(word => word.Value.ToLowerInvariant())];

    [GeneratedRegex("[A-Z]?[a-z]+|[A-Z]+(?![a-z])")]
    private static partial Regex Word();

    [GeneratedRegex("in[-_ ]?phase", RegexOptions.IgnoreCase)]
    private static partial Regex InPhase();
}
