using System.CommandLine;
using System.Diagnostics;
using MathNet.Numerics.Statistics;
using Qkd.Cli.Settings;
using Qkd.Solver.Model;
using Qkd.Solver.Tradeoff;
using Qkd.Solver.Tuning;
using Qkd.Storage;

namespace Qkd.Cli.Solving;

/// <summary>Times certified solves, one at a time, over the rows of a profile's table.</summary>
internal static class BenchSolveCommand
{
    private const int MostRows = 18;
    private const double NuElStep = 0.0005;

    private static readonly Setting<Profile> Profile = ProfileSettings.Profile with { Default = "paper" };

    public static Command Create() => Commands.Create(
        "solve", "Time the solver: in a fresh process, once warm, and from a neighbouring solution", [Profile, ProfileSettings.Cutoff, CommonSettings.Json], Run);

    private static void Run(SettingValues values, CancellationToken cancellation)
    {
        IReadOnlyList<ProfileRow> table = Profiles.Table(values.Get(Profile));
        TradeoffProblem[] problems = [.. table.Where((_, i) => i % (table.Count / Math.Min(table.Count, MostRows)) == 0).Take(MostRows).Select(row => new TradeoffProblem(
            row.Point.Settings with { Cutoff = (int)values.Get(ProfileSettings.Cutoff) }, Detector.Paper, Channel.AtDistance(row.DistanceKm), row.Point.Alpha))];

        double freshSeconds = Time(() => TradeoffSolver.Solve(problems[0], null, cancellation)).Seconds;
        var solved = Array.ConvertAll(problems, problem => Time(() => TradeoffSolver.Solve(problem, null, cancellation)));
        var nextDetector = Detector.Paper with { NuEl = Detector.Paper.NuEl + NuElStep };
        double warmSeconds = solved.Select(solve => solve.Seconds).Median();
        double neighbourSeconds = solved.Select(solve =>
            Time(() => TradeoffSolver.Solve(solve.Result.Problem() with { Detector = nextDetector }, solve.Result, cancellation)).Seconds).Median();
        double checkSeconds = solved.Select(solve => Time(() => CertificateChecker.FindFault(solve.Result)).Seconds).Median();
        Console.WriteLine(values.Get(CommonSettings.Json)
            ? Json.Write(new { rows = problems.Length, freshSeconds, warmSeconds, neighbourSeconds, checkSeconds })
            : $"""
                First solve of this process         {1000 * freshSeconds,7:F1} ms
                Median of {problems.Length,2} rows, once warm        {1000 * warmSeconds,7:F1} ms
                From a neighbour 0.5 mSNU away      {1000 * neighbourSeconds,7:F1} ms, {warmSeconds / neighbourSeconds:F1} times as fast
                Checking a certificate              {1000 * checkSeconds,7:F1} ms
                """);
    }

    private static (T Result, double Seconds) Time<T>(Func<T> work)
    {
        long start = Stopwatch.GetTimestamp();
        return (work(), Stopwatch.GetElapsedTime(start).TotalSeconds);
    }
}
