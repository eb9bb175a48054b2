using Qkd.Solver.Model;
using Qkd.Solver.Tradeoff;
using Qkd.Solver.Tuning;

namespace Qkd.Trials.Figures;

/// <summary>The key that the profile's settings give on average on the paper's link, at 97 % efficiency.</summary>
internal sealed class Expectation(Profile profile, CancellationToken cancellation)
{
    private readonly Dictionary<TradeoffProblem, TradeoffEntry> solved = [];

    public static LinkModel Link(double distanceKm, long rounds) => new(Channel.AtDistance(distanceKm), Detector.Paper, rounds);

    public TradeoffProblem Problem(LinkModel link) => link.ProblemAt(Profiles.Choose(new SettingsChoice(profile), link));

    public double Fraction(double distanceKm, long rounds)
    {
        LinkModel link = Link(distanceKm, rounds);
        return Fraction(link, Problem(link));
    }

    /// <summary>On the link's true statistics, with an entry that was solved for <paramref name="assumed"/>.</summary>
    public double Fraction(LinkModel link, TradeoffProblem assumed)
    {
        if (!solved.TryGetValue(assumed, out TradeoffEntry? entry))
        {
            entry = solved[assumed] = TradeoffSolver.Solve(assumed, null, cancellation);
        }

        return ExpectedKey.Fraction(entry with { Settings = Problem(link).Settings }, link);
    }
}
