using BenchmarkDotNet.Attributes;
using Qkd.Solver.Model;
using Qkd.Solver.Tradeoff;
using Qkd.Solver.Tuning;

namespace Qkd.Benchmarks.Solver;

/// <summary>A certified solve for 5 km and 1e7 rounds, from nothing and from its neighbours on the default grid.</summary>
public class SolverBenchmarks
{
    private TradeoffProblem problem = null!;
    private TradeoffEntry entry = null!;

    [Params("paper", "fine", "soft")]
    public string ProfileName { get; set; } = "";

    [GlobalSetup]
    public void Prepare()
    {
        var link = new LinkModel(Channel.AtDistance(5), Detector.Paper, 10_000_000);
        problem = link.ProblemAt(Profiles.Choose(new SettingsChoice(Enum.Parse<Profile>(ProfileName, ignoreCase: true)), link));
        entry = TradeoffSolver.Solve(problem);
    }

    [Benchmark(Baseline = true)]
    public double FromNothing() => TradeoffSolver.Solve(problem).Kappa;

    [Benchmark]
    public double NextElectronicNoise() => TradeoffSolver.Solve(problem with { Detector = Detector.Paper with { NuEl = 0.078 } }, entry).Kappa;

    [Benchmark]
    public double NextDistance() => TradeoffSolver.Solve(problem with { Design = Channel.AtDistance(10) }, entry).Kappa;

    [Benchmark]
    public string? Check() => CertificateChecker.FindUnproven(entry);
}
