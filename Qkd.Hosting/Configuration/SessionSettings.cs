using Qkd.Actors.Sessions;
using Qkd.Hosting.Devices;
using Qkd.Hosting.Sessions;
using Qkd.Solver.Tuning;

namespace Qkd.Hosting.Configuration;

/// <summary>Every setting of a party, for <c>qkd run</c> and for Alice's and Bob's nodes.</summary>
internal static class SessionSettings
{
    public static readonly Setting<long> Sessions = Setting.Count(
        "sessions", "K", "Sessions to run; 0 runs on. Unless given, run does 1 or a whole recording, and a node runs on", 0, long.MaxValue);

    public static readonly Setting<bool> Optimise =
        Setting.Flag("optimise", "Search the settings for the estimated link, instead of taking the profile's nearest row");
    public static readonly Setting<Candidates> Candidates =
        Setting.Choice<Candidates>("candidates", "Trade-off functions to choose from: a shortlist, or every valid entry", "committed");
    public static readonly Setting<bool> UnionBound =
        Setting.Switch("union-bound", "Charge for choosing among the candidates; off only to reproduce the paper", "on");
    public static readonly Setting<double> EpsilonPa = Setting.Number("epsilon-pa", "EPS", "Secrecy parameter of a session", Limits.EpsilonPa, "9e-11");
    public static readonly Setting<double> EpsilonEc = Setting.Number("epsilon-ec", "EPS", "Correctness parameter of a session", Limits.EpsilonEc, "1e-11");
    public static readonly Setting<double> EpsilonCalibration = Setting.Number(
        "epsilon-calibration", "EPS", "Probability that a measured calibration is off by more than its margin", Limits.EpsilonPa, "1e-10");
    public static readonly Setting<double> CalibrationMargin = Setting.Number(
        "calibration-margin", "SIGMAS", "The margin in standard errors, in place of epsilon-calibration; 0 is the paper's practice", Limits.MarginSigmas);
    public static readonly Setting<Goal> Goal = Setting.Choice<Goal>("goal", "What reconciliation makes the most of", "key-per-round");
    public static readonly Setting<long> FrameBits =
        Setting.Count("frame-bits", "N", "Longest reconciliation frame; unless given 2^22, or 2^23 at high error rates", Limits.FrameBits);
    public static readonly Setting<double> SolveWait =
        Setting.Number("solve-wait", "SECONDS", "Longest that the light waits for the live solve before the database serves", Limits.SolveWaitSeconds, "10");
    public static readonly Setting<bool> AllowReplay =
        Setting.Flag("allow-replay", "Accept rounds that repeat or were used before; the key is not secret, and is marked simulated");
    public static readonly Setting<bool> TrackPhase =
        Setting.Flag("track-phase", "Give up a few rounds, chosen at random, so that Bob can follow the phase through frames and drift");

    public static readonly Setting[] All =
    [
        LinkSettings.Distance, LinkSettings.Rounds, Sessions, CommonSettings.Seed, CommonSettings.Data,
        LinkSettings.Gamma, LinkSettings.EtaD, LinkSettings.NuEl, LinkSettings.Xi, .. ProfileSettings.All, Optimise,
        Candidates, UnionBound, EpsilonPa, EpsilonEc, EpsilonCalibration, CalibrationMargin, Goal, FrameBits, SolveWait,
        .. KeySettings.All, .. DeviceSettings.All, TrackPhase, AllowReplay,
    ];

    /// <summary>For a node, which runs on unless told otherwise.</summary>
    public static LinkOptions Read(SettingValues values) => new(values.DataFolder(), DeviceSettings.Read(values))
    {
        Policy = ReadPolicy(values),
        Randomness = DeviceSettings.ReadRandomness(values),
        KeyCapacityBits = values.Get(KeySettings.Capacity),
        Origin = values.Origin,
    };

    /// <summary>For both parties in one process, which run one session or a whole recording unless told otherwise.</summary>
    public static LinkOptions ReadLocal(SettingValues values)
    {
        LinkOptions link = Read(DeviceSettings.WithFibreSeed(values));
        return values.Has(Sessions) || link.Devices is RecordingOptions ? link : link with { Policy = link.Policy with { Sessions = 1 } };
    }

    private static SessionPolicy ReadPolicy(SettingValues values) => new()
    {
        Rounds = values.Get(LinkSettings.Rounds),
        Sessions = values.Find(Sessions) ?? 0,
        Choice = ProfileSettings.Read(values, DeviceSettings.DeliversSamples(values) ? null : Profile.Paper),
        Channel = values.Channel(),
        ChannelStated = DeviceSettings.IsSimulator(values) || values.Has(LinkSettings.Distance),
        Detector = values.Detector(),
        Optimise = values.Get(Optimise),
        Candidates = values.Get(Candidates),
        UnionBound = values.Get(UnionBound),
        EpsilonPa = values.Get(EpsilonPa),
        EpsilonEc = values.Get(EpsilonEc),
        EpsilonCalibration = values.Get(EpsilonCalibration),
        CalibrationMargin = values.Find(CalibrationMargin),
        Goal = values.Get(Goal),
        MaxFrameBits = (int?)values.Find(FrameBits),
        SolveWait = TimeSpan.FromSeconds(values.Get(SolveWait)),
        TrackPhase = values.Get(TrackPhase),
        AllowReplay = values.Get(AllowReplay),
    };
}
