using Qkd.Drivers;
using Qkd.Drivers.Simulation;
using Qkd.Solver.Model;
using Qkd.Solver.Tuning;

namespace Qkd.Benchmarks;

/// <summary>The simulated 5 km link, with a profile's settings for 1e8 rounds.</summary>
internal static class SampleLink
{
    public static readonly SimulatedLink Link = new(Channel.AtDistance(5), Detector.Paper, FibreSeed: 1) { Repeatable = true };

    public static AcquisitionRequest Request(string profile, long rounds) => new(Guid.Empty, Session: 1, FirstRound: 0, rounds,
        Profiles.Choose(new SettingsChoice(Enum.Parse<Profile>(profile, ignoreCase: true)), new LinkModel(Link.Channel, Link.Detector, 100_000_000)).Settings,
        PhaseCorrection: 0);
}
