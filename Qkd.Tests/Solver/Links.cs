using System.Collections.Concurrent;
using Qkd.Solver.Checking;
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
        var attempt = new Attempt(entry.Certificate.WorkingSize());
        ReducedModel model = attempt.Model(entry.Problem());
        double[] f = model.Orbits.Pick(entry.F);
        var weights = new FixedWeights(Array.ConvertAll(f, bits => double.Exp2(bits * (entry.Alpha - 1) / entry.Alpha)));
        Minimum worst = new BarrierMethod(weights, entry.Alpha, attempt.Barrier, default).Afresh(model)!;
        var certificate = new Certificate(worst.Round.State.Pack(), worst.Multipliers, TradeoffSolver.TailFor(entry.Problem(), attempt));
        return CertificateChecker.Certify(entry with { Certificate = certificate })!;
    }

    /// <summary>The entry as format version 1 had it: solved at exactly its cutoff, and with a κ that holds only there.</summary>
    public static TradeoffEntry WithinCutoff(TradeoffProblem problem, double[]? fByOrbit = null)
    {
        var model = new ReducedModel(problem.Settings, problem.Detector);
        double[] q = model.Orbits.Sum(HonestStatistics.Frequencies(problem.Settings, problem.Detector, problem.Design));
        IObjective objective = fByOrbit is null
            ? new Divergence(q)
            : new FixedWeights(Array.ConvertAll(fByOrbit, bits => double.Exp2(bits * (problem.Alpha - 1) / problem.Alpha)));
        Minimum worst = new BarrierMethod(objective, problem.Alpha, 1e-9, default).Afresh(model)!;
        double[] f = model.Orbits.Spread(fByOrbit ?? TradeoffSolver.TradeoffFunction(worst, q, problem.Alpha));
        var draft = new TradeoffEntry(
            problem.Settings, problem.Detector, problem.Design, problem.Alpha, 0, f, new Certificate(worst.Round.State.Pack(), worst.Multipliers));
        return draft with { Kappa = CutoffBound.ProvenKappa(draft) - 1e-8 };
    }

    private sealed class FixedWeights(double[] w) : IObjective
    {
        public double Value(int orbit, double nu) => -w[orbit] * nu;

        public double Weight(int orbit, double nu) => w[orbit];

        public double Curvature(int orbit, double nu) => 0;
    }
}
