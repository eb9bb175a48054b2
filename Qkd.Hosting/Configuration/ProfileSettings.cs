using Qkd.Solver.Model;
using Qkd.Solver.Tradeoff;
using Qkd.Solver.Tuning;

namespace Qkd.Hosting.Configuration;

/// <summary>The profile, and the protocol's settings that a user may pin.</summary>
internal static class ProfileSettings
{
    private const double SmallestRadius = 0.01, LargestRadius = 30;

    public static readonly Setting<Profile> Profile = Setting.Choice<Profile>("profile", "Test regions, and the table of default settings", "fine");
    public static readonly Setting<double> PKey = Setting.Number("p-key", "P", "Probability of a key round", 0.001, 0.999);
    public static readonly Setting<double> Delta =
        Setting.Number("delta", "R", "Radius where region F begins; implies --profile paper", SmallestRadius, LargestRadius);
    public static readonly Setting<double> DeltaS =
        Setting.Number("delta-s", "R", "Radius of regions A to D; implies --profile paper", SmallestRadius, LargestRadius);
    public static readonly Setting<double[]> Radii = new("radii", "R1,R2,...", "Outer radii of the fine profile's rings", null,
        text => Array.ConvertAll(text.Split(','), radius => Setting.ParseNumber(radius, SmallestRadius, LargestRadius)));
    public static readonly Setting<double> DiscardRadius = Setting.Number("discard-radius", "R", "Discard key rounds inside this radius; 0 keeps all", 0, 3);
    public static readonly Setting<double> Alpha = Setting.Number("alpha", "A", "Rényi order", TradeoffProblem.MinAlpha, TradeoffProblem.MaxAlpha);
    public static readonly Setting<long> Cutoff = Setting.Count(
        "cutoff", "NC", "Largest photon number assumed at Bob", ProtocolSettings.MinCutoff, ProtocolSettings.MaxCutoff, "10");

    public static readonly Setting[] All = [Profile, PKey, Delta, DeltaS, Radii, DiscardRadius, Alpha, Cutoff];

    public static SettingsChoice Read(SettingValues values)
    {
        bool impliesPaper = !values.Has(Profile) && (values.Has(Delta) || values.Has(DeltaS));
        var choice = new SettingsChoice(
            impliesPaper ? Solver.Tuning.Profile.Paper : values.Get(Profile), values.Find(LinkSettings.Gamma), values.Find(PKey), values.Find(Delta),
            values.Find(DeltaS), values.Find(DiscardRadius), values.Find(Alpha), (int)values.Get(Cutoff), values.Has(Radii) ? values.Get(Radii) : null);
        // Pinning them once refuses values that contradict each other before any work begins.
        choice.Pin(Profiles.Table(choice.Profile)[0].Point);
        return choice;
    }
}
