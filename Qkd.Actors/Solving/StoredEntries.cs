using Qkd.Actors.Sessions;
using Qkd.Solver.Model;
using Qkd.Solver.Tradeoff;
using Qkd.Solver.Tuning;
using Qkd.Stages.Decision;

namespace Qkd.Actors.Solving;

/// <summary>What a party's database offers a calibrated session.</summary>
internal static class StoredEntries
{
    // Each is worth about 1 % of the key at 5 km and 1e6 rounds (docs/figures.md).
    private const double NearLossDb = 0.1, NearExcessNoise = 0.005, NearKeyShare = 0.01;

    /// <summary>The ids of the valid entries that promise most key on a channel, best first.</summary>
    public static IReadOnlyList<string> Rank(this PartyResources party, Session session, Channel channel, int most)
    {
        double[] shares = HonestStatistics.Frequencies(session.Plan.Settings, session.Calibration.Detector, channel);
        double[] counts = Array.ConvertAll(shares, share => share * session.Plan.Rounds);
        double penalty = KeyLength.Log2Penalty(1, party.Policy.EpsilonPa, true);
        return party.Tradeoffs.Rank(session.Plan.Settings, session.Trusted, counts, penalty, most);
    }

    public static TradeoffEntry? BestEntry(this PartyResources party, Session session, Channel channel) =>
        party.Rank(session, channel, 1) is [var id] ? party.Tradeoffs.Find(id) : null;

    /// <summary>Whether solving the problem itself would gain too little over this valid entry to keep the light waiting.</summary>
    public static bool IsNear(this TradeoffEntry entry, TradeoffProblem problem, long rounds, double keyShare = NearKeyShare)
    {
        double KeyBehind(Detector detector) => ExpectedKey.Fraction(entry, new LinkModel(problem.Design, detector, rounds));
        return entry.Settings.Gamma == problem.Settings.Gamma && entry.Alpha == problem.Alpha
            && Math.Abs(entry.Design.LossDb - problem.Design.LossDb) <= NearLossDb
            && Math.Abs(entry.Design.ExcessNoise - problem.Design.ExcessNoise) <= NearExcessNoise
            && Math.Abs(KeyBehind(entry.Detector) - KeyBehind(problem.Detector)) <= keyShare * Math.Abs(KeyBehind(entry.Detector));
    }
}
