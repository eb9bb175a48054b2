using System.Collections.Concurrent;
using Qkd.Solver.Model;
using Qkd.Solver.Tradeoff;
using Qkd.Solver.Tuning;

namespace Qkd.Tests.Solver;

/// <summary>Links with the paper's fibre and detector, and their entries, each solved once for all tests.</summary>
internal static class Links
{
    private static readonly ConcurrentDictionary<TradeoffProblem, TradeoffEntry> Solved = [];

    public static LinkModel At(double km, double rounds, double efficiency = 0.97) => new(Channel.AtDistance(km), Detector.Paper, (long)rounds, efficiency);

    public static TradeoffEntry Solve(TradeoffProblem problem) => Solved.GetOrAdd(problem, _ => TradeoffSolver.Solve(problem));

    public static TradeoffEntry Solve(OperatingPoint point, LinkModel link) => Solve(link.ProblemAt(point));

    public static TradeoffEntry Solve(Profile profile, LinkModel link) => Solve(Profiles.Choose(new SettingsChoice(profile), link), link);

    public static double Key(OperatingPoint point, LinkModel link) => ExpectedKey.Fraction(Solve(point, link), link);

    public static double Key(Profile profile, LinkModel link) => ExpectedKey.Fraction(Solve(profile, link), link);

    /// <summary>The entry with the same f, and the κ that it has for other settings or another detector.</summary>
    public static TradeoffEntry Recertified(TradeoffEntry entry)
    {
        var model = new ReducedModel(entry.Settings, entry.Detector);
        double[] f = model.Orbits.Pick(entry.F);
        var weights = new FixedWeights(Array.ConvertAll(f, bits => double.Exp2(bits * (entry.Alpha - 1) / entry.Alpha)));
        Minimum worst = new BarrierMethod(weights, entry.Alpha, default).Minimise(model, null)!;
        var certificate = new Certificate(worst.Round.State.Pack(), worst.Multipliers);
        return entry with { Kappa = CertificateChecker.PortableKappa(model, entry.Alpha, f, certificate), Certificate = certificate };
    }

    private sealed class FixedWeights(double[] w) : IObjective
    {
        public double Value(int orbit, double nu) => -w[orbit] * nu;

        public double Weight(int orbit, double nu) => w[orbit];

        public double Curvature(int orbit, double nu) => 0;
    }
}
