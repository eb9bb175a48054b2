using System.Text.RegularExpressions;

namespace Qkd.Drivers.Recordings.Choice;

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
    [
        ("re", "im"), ("real", "imag"), ("real", "imaginary"), ("inphase", "quadrature"), ("r", "i"), ("i", "q"), ("x", "p"), ("q", "p"), ("x", "y"),
        ("msb", "lsb"),
    ];

    private static readonly string[] Bookkeeping = ["index", "idx", "round", "time", "timestamp", "unnamed", "phase", "angle"];
    private static readonly string[] Angles = ["phase", "angle", "theta", "phi", "arg", "deg", "degree", "degrees", "rad", "radians"];
    private static readonly string[] Magnitudes = ["r", "rho", "mag", "magnitude", "abs", "modulus", "radius", "amp", "ampl", "amplitude"];

    /// <summary>What labs save beside the rounds, often under a party's name.</summary>
    private static readonly string[] Settings =
    [
        "gain", "gains", "offset", "offsets", "taps", "filter", "pilot", "pilots", "preamble", "settings", "config", "params", "parameters",
        "spectrum", "psd", "power", "temperature", "constellation", "variance", "mean",
    ];

    private static readonly string[] Neutral = ["data", "iq", "noise", "samples", "values", "frame", "frames", "run", "arr"];

    public static RecordingRole? OwnerOf(string name) =>
        Owners.Where(owner => Words(name).Overlaps(owner.Words)).Select(owner => (RecordingRole?)owner.Role).FirstOrDefault();

    /// <summary>A column that is neither a symbol nor a quadrature.</summary>
    public static bool IsBookkeeping(string name) => (Words(Leaf(name)).Overlaps(Bookkeeping) || IsAngle(name)) && !IsQuadrature(Leaf(name));

    public static bool IsSetting(string name) => Words(name).Overlaps(Settings);

    /// <summary>A name that tells whose rounds these are, and nothing else.</summary>
    public static bool IsPlain(string name) => Words(name).All(word => IsTelling(word) || Neutral.Contains(word));

    public static bool SaysFrames(string name) => Words(name).Overlaps(["frame", "frames"]);

    /// <summary>The x of a plot is as often time as a quadrature.</summary>
    public static bool IsAbscissa(string name) => Words(Leaf(name)).Contains("x");

    /// <summary>Whether the columns hold an angle and a magnitude, and no two quadratures.</summary>
    public static bool ArePolar(IReadOnlyList<string> names) => names.Any(IsAngle) && names.Any(IsMagnitude) && FindQuadratures(names) is null;

    public static bool IsMagnitude(string name) => Words(Leaf(name)).Overlaps(Magnitudes);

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

    public static bool IsQuadrature(string name) => Words(name).Overlaps(Quadratures.SelectMany(pair => new[] { pair.Re, pair.Im }));

    private static bool IsAngle(string name) => Words(Leaf(name)).Overlaps(Angles) || name.Any("θΘφϕΦ°".Contains);

    private static string Leaf(string name) => name[(name.LastIndexOf('/') + 1)..];

    private static HashSet<string> Words(string name) =>
        [.. Word().Matches(InPhase().Replace(name, "inphase")).Select(word => word.Value.ToLowerInvariant())];

    [GeneratedRegex("[A-Z]?[a-z]+|[A-Z]+(?![a-z])")]
    private static partial Regex Word();

    [GeneratedRegex("in[-_ ]?phase", RegexOptions.IgnoreCase)]
    private static partial Regex InPhase();
}
