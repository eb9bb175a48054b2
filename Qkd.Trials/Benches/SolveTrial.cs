using System.Diagnostics;
using MathNet.Numerics.Statistics;
using Qkd.Solver.Model;
using Qkd.Solver.Tradeoff;
using Qkd.Solver.Tuning;

namespace Qkd.Trials.Benches;

/// <summary>All but the first are medians over the rows.</summary>
internal sealed record SolveTiming(int Rows, double FreshSeconds, double WarmSeconds, double NeighbourSeconds, double CheckSeconds);

/// <summary>Times certified solves, one at a time, over the rows of a profile's table.</summary>
internal static class SolveTrial
{
    private const int MostRows = 18;
    private const double NuElStep = 0.0005;

    public static SolveTiming Run(Profile profile, int cutoff, CancellationToken cancellation)
    {
        IReadOnlyList<ProfileRow> table = Profiles.Table(profile);
        int stride = table.Count / Math.Min(table.Count, MostRows);
        TradeoffProblem[] problems =
        [
            .. from row in table.Where((_, i) => i % stride == 0).Take(MostRows)
               select new TradeoffProblem(row.Point.Settings with { Cutoff = cutoff }, Detector.Paper, Channel.AtDistance(row.DistanceKm), row.Point.Alpha),
        ];

        double fresh = Time(() => TradeoffSolver.Solve(problems[0], null, cancellation)).Seconds;
        var solved = Array.ConvertAll(problems, problem => Time(() => TradeoffSolver.Solve(problem, null, cancellation)));
        Detector next = Detector.Paper with { NuEl = Detector.Paper.NuEl + NuElStep };
        double Median(Func<TradeoffEntry, object?> work) => solved.Select(solve => Time(() => work(solve.Result)).Seconds).Median();
        return new SolveTiming(
            problems.Length, fresh, solved.Select(solve => solve.Seconds).Median(),
            NeighbourSeconds: Median(entry => TradeoffSolver.Solve(entry.Problem() with { Detector = next }, entry, cancellation)),
            CheckSeconds: Median(CertificateChecker.FindUnproven));
    }

    private static (T Result, double Seconds) Time<T>(Func<T> work)
    {
        long start = Stopwatch.GetTimestamp();
        return (work(), Stopwatch.GetElapsedTime(start).TotalSeconds);
    }
}
