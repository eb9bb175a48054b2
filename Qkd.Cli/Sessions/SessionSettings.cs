using System.Security.Cryptography;
using System.Text;
using Qkd.Actors.Sessions;
using Qkd.Cli.Devices;
using Qkd.Cli.Keys;
using Qkd.Cli.Settings;
using Qkd.Cli.Solving;
using Qkd.Drivers;
using Qkd.Solver.Tuning;
using Qkd.Storage;

namespace Qkd.Cli.Sessions;

/// <summary>Every setting of a party, for <c>qkd run</c> and for Alice's and Bob's nodes.</summary>
internal static class SessionSettings
{
    public static readonly Setting<long> Sessions = Setting.Count(
        "sessions", "K", "Sessions to run; 0 runs on. Unless given, run does 1 or a whole recording, and a node runs on", 0, long.MaxValue);

    public static readonly Setting<bool> Optimise = Setting.Flag("optimise", "Search the settings for the estimated link, instead of taking the profile's nearest row");
    public static readonly Setting<Candidates> Candidates = Setting.Choice<Candidates>("candidates", "Trade-off functions to choose from: a shortlist, or every valid entry", "committed");
    public static readonly Setting<bool> UnionBound = Setting.Switch("union-bound", "Charge for choosing among the candidates; off only to reproduce the paper", "on");
    public static readonly Setting<double> EpsilonPa = Setting.Number("epsilon-pa", "EPS", "Secrecy parameter of a session", 1e-30, 1e-3, "9e-11");
    public static readonly Setting<double> EpsilonEc = Setting.Number("epsilon-ec", "EPS", "Correctness parameter of a session", 1e-25, 1e-3, "1e-11");
    public static readonly Setting<double> CalibrationMargin = Setting.Number("calibration-margin", "SIGMAS", "Standard errors by which the calibration is moved to the safe side", 0, 10, "0");
    public static readonly Setting<Goal> Goal = Setting.Choice<Goal>("goal", "What reconciliation makes the most of", "key-per-round");
    public static readonly Setting<long> FrameBits = Setting.Count("frame-bits", "N", "Longest reconciliation frame; unless given 2^22, or 2^23 at high error rates", 1 << 16, 1 << 23);
    public static readonly Setting<double> SolveWait = Setting.Number("solve-wait", "SECONDS", "Longest wait for the live solve before the database serves", 0, 3600, "10");
    public static readonly Setting<bool> AllowReplay = Setting.Flag("allow-replay", "Replay recorded rounds that this store has used before; their key is not secret");

    /// <summary>What the parties must agree on, besides the rounds and the profile.</summary>
    private static readonly Setting[] Agreed =
        [LinkSettings.Distance, LinkSettings.Gamma, .. ProfileSettings.All, Candidates, UnionBound, EpsilonPa, EpsilonEc, CalibrationMargin, CommonSettings.Seed];

    public static readonly Setting[] All =
    [
        LinkSettings.Distance, LinkSettings.Rounds, Sessions, CommonSettings.Seed, CommonSettings.Data,
        LinkSettings.Gamma, LinkSettings.EtaD, LinkSettings.NuEl, LinkSettings.Xi, .. ProfileSettings.All, Optimise,
        Candidates, UnionBound, EpsilonPa, EpsilonEc, CalibrationMargin, Goal, FrameBits, SolveWait, .. KeySettings.All, .. DeviceSettings.All, AllowReplay,
    ];

    public static SessionPolicy Read(SettingValues values, IDevice device)
    {
        SettingsChoice choice = ProfileSettings.Read(
            DeviceSettings.DeliversSamples(values) || values.Has(ProfileSettings.Profile) ? values : values.With(ProfileSettings.Profile, "paper"));
        long rounds = RoundsOf(values, device);
        var policy = new SessionPolicy
        {
            Rounds = rounds,
            Sessions = values.Find(Sessions) ?? 0,
            Choice = choice,
            Channel = values.Channel(),
            ChannelStated = DeviceSettings.IsSimulator(values) || values.Has(LinkSettings.Distance),
            Detector = values.Detector(),
            Optimise = values.Get(Optimise),
            Candidates = values.Get(Candidates),
            UnionBound = values.Get(UnionBound),
            EpsilonPa = values.Get(EpsilonPa),
            EpsilonEc = values.Get(EpsilonEc),
            CalibrationMargin = values.Get(CalibrationMargin),
            Goal = values.Get(Goal),
            MaxFrameBits = (int?)values.Find(FrameBits),
            SolveWait = TimeSpan.FromSeconds(values.Get(SolveWait)),
            AllowReplay = values.Get(AllowReplay),
            Terms = Terms(values.With(LinkSettings.Rounds, $"{rounds}").With(ProfileSettings.Profile, $"{choice.Profile}")),
        };
        Profiles.Choose(choice, new LinkModel(policy.Channel, policy.Detector, rounds)).Settings.Validate();
        return policy;
    }

    private static long RoundsOf(SettingValues values, IDevice device)
    {
        if (device is not IRecorded recording)
        {
            return values.Get(LinkSettings.Rounds);
        }

        long rounds = values.Find(LinkSettings.Rounds) ?? recording.Rounds;
        string label = values.Label(LinkSettings.Rounds);
        InputException.ThrowUnless(rounds <= recording.Rounds, $"{label} {rounds} is more than the {recording.Rounds} rounds that the recording holds");
        InputException.ThrowUnless(rounds >= LinkSettings.MinRounds, $"the recording holds {rounds} rounds, but a session needs at least {LinkSettings.MinRounds}");
        InputException.ThrowUnless(rounds <= LinkSettings.MaxRounds,
            $"the recording holds {rounds} rounds, but a session takes at most {LinkSettings.MaxRounds}: cut it into sessions with {label}");
        return rounds;
    }

    // Values are compared as parsed, so that 1e7 equals 10000000.
    private static Term[] Terms(SettingValues values) =>
    [
        .. from setting in Agreed.Prepend(LinkSettings.Rounds)
           let text = values.Given.GetValueOrDefault(setting.Name) ?? setting.Default
           where text is not null
           select new Term(setting.Name, Json.Write(setting.Check(text)).Trim('"')),
        .. values.Find(DeviceSettings.FibreSeed) is { } seed && DeviceSettings.IsSimulator(values)
            ? [new Term($"the digest of {DeviceSettings.FibreSeed.Name}", Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes($"{seed}")), 0, 4))]
            : Array.Empty<Term>(),
    ];
}
