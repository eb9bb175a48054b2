using Qkd.Solver.Model;
using Qkd.Solver.Tradeoff;
using Qkd.Solver.Tuning;

namespace Qkd.Hosting.Configuration;

/// <summary>The profile, and the protocol's settings that a user may pin.</summary>
internal static class ProfileSettings
{
    private const double SmallestRadius = 0.01, LargestRadius = 30;

    public static readonly Setting<Profile> Profile = Setting.Choice<Profile>("profile", "What Bob announces, and the table of default settings", "soft");
    public static readonly Setting<double> PKey = Setting.Number("p-key", "P", "Probability of a key round", 0.001, 0.999);
    public static readonly Setting<double> Delta =
        Setting.Number("delta", "R", "Radius where region F begins; implies --profile paper", SmallestRadius, LargestRadius);
    public static readonly Setting<double> DeltaS =
        Setting.Number("delta-s", "R", "Radius of regions A to D; implies --profile paper", SmallestRadius, LargestRadius);
    public static readonly Setting<double[]> Radii = RadiusList("radii", "Outer radii of the test rings; alone, implies --profile fine");
    public static readonly Setting<double[]> KeyRadii =
        RadiusList("key-radii", "Outer radii of the rings in which key rounds are announced by sector; implies --profile soft");
    public static readonly Setting<double> DiscardRadius =
        Setting.Number("discard-radius", "R", "Discard key rounds inside this radius, 0 for none; alone, implies --profile fine", 0, 3);
    public static readonly Setting<double> Alpha = Setting.Number("alpha", "A", "Rényi order", TradeoffProblem.MinAlpha, TradeoffProblem.MaxAlpha);
    public static readonly Setting<long> Cutoff = Setting.Count(
        "cutoff", "NC", "Least photon number with which the solver works; it raises this as needed",
        ProtocolSettings.MinCutoff, ProtocolSettings.MaxCutoff, "10");

    public static readonly Setting[] All = [Profile, PKey, Delta, DeltaS, Radii, KeyRadii, DiscardRadius, Alpha, Cutoff];

    /// <param name="usual">Takes the place of the default profile, where none is given or implied.</param>
    public static SettingsChoice Read(SettingValues values, Profile? usual = null)
    {
        double[]? List(Setting<double[]> radii) => values.Has(radii) ? values.Get(radii) : null;
        var choice = new SettingsChoice(
            Implied(values, usual) ?? values.Get(Profile), values.Find(LinkSettings.Gamma), values.Find(PKey), values.Find(Delta), values.Find(DeltaS),
            values.Find(DiscardRadius), values.Find(Alpha), (int)values.Get(Cutoff), List(Radii), List(KeyRadii));
        // Pinning them once refuses values that contradict each other before any work begins.
        choice.Pin(Profiles.Table(choice.Profile)[0].Point);
        return choice;
    }

    private static Profile? Implied(SettingValues values, Profile? usual) => values.Has(Profile) ? null
        : values.Has(Delta) || values.Has(DeltaS) ? Solver.Tuning.Profile.Paper
        : values.Has(KeyRadii) ? Solver.Tuning.Profile.Soft
        : values.Has(Radii) || values.Has(DiscardRadius) ? Solver.Tuning.Profile.Fine
        : usual;

    private static Setting<double[]> RadiusList(string name, string help) => new(name, "R1,R2,...", help, null,
        text => Array.ConvertAll(text.Split(','), radius => Setting.ParseNumber(radius, SmallestRadius, LargestRadius)));
}
