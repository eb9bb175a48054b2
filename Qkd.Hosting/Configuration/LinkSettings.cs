using Qkd.Solver.Model;

namespace Qkd.Hosting.Configuration;

/// <summary>The link and the session size, shared by the commands that run, solve or simulate one.</summary>
internal static class LinkSettings
{
    public static readonly Setting<double> Distance = Setting.Number("distance", "KM", "Fibre length at 0.2 dB/km", Limits.DistanceKm, "5");
    public static readonly Setting<long> Rounds = Setting.Count("rounds", "N", "Rounds in a session", Limits.Rounds, "1e7");
    public static readonly Setting<double> Gamma = Setting.Number("gamma", "G", "Amplitude of Alice's states", Limits.Gamma);
    public static readonly Setting<double> EtaD = Setting.Number("eta-d", "ETA", "Bob's detection efficiency", Limits.EtaD, "0.55");
    public static readonly Setting<double> NuEl = Setting.Number("nu-el", "SNU", "Bob's electronic noise", Limits.NoiseSnu, "0.0775");
    public static readonly Setting<double> Xi = Setting.Number("xi", "SNU", "Excess noise of the fibre", Limits.NoiseSnu, "0.005");

    public static Channel Channel(this SettingValues values) => Solver.Model.Channel.AtDistance(values.Get(Distance), values.Get(Xi));

    public static Detector Detector(this SettingValues values) => new(values.Get(EtaD), values.Get(NuEl));
}
