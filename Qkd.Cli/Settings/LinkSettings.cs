using Qkd.Solver.Model;

namespace Qkd.Cli.Settings;

/// <summary>The link and the session size, shared by the commands that run, solve or simulate one.</summary>
internal static class LinkSettings
{
    public const long MinRounds = 1000, MaxRounds = 1_000_000_000;

    public static readonly Setting<double> Distance = Setting.Number("distance", "KM", "Fibre length at 0.2 dB/km", 0, 300, "5");
    public static readonly Setting<long> Rounds = Setting.Count("rounds", "N", "Rounds in a session", MinRounds, MaxRounds, "1e7");
    public static readonly Setting<double> Gamma = Setting.Number("gamma", "G", "Amplitude of Alice's states", 0.05, 3);
    public static readonly Setting<double> EtaD = Setting.Number("eta-d", "ETA", "Bob's detection efficiency", 0.01, 1, "0.55");
    public static readonly Setting<double> NuEl = Setting.Number("nu-el", "SNU", "Bob's electronic noise", 0, 5, "0.0775");
    public static readonly Setting<double> Xi = Setting.Number("xi", "SNU", "Excess noise of the fibre", 0, 5, "0.005");

    public static Channel Channel(this SettingValues values) => Solver.Model.Channel.AtDistance(values.Get(Distance), values.Get(Xi));

    public static Detector Detector(this SettingValues values) => new(values.Get(EtaD), values.Get(NuEl));
}
