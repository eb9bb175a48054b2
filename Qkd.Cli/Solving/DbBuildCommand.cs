using System.CommandLine;
using Qkd.Cli.Monitoring;
using Qkd.Cli.Settings;
using Qkd.Solver.Tradeoff;
using Qkd.Storage;
using Qkd.Storage.Tradeoffs;

namespace Qkd.Cli.Solving;

/// <summary><c>qkd db build</c>: fills the database over a grid.</summary>
internal static class DbBuildCommand
{
    private const double SecondsBetweenLines = 2;

    private static readonly Setting<long> Threads = Setting.Count("threads", "T", "Local cores to solve on [default: all]", 1, 1024);

    public static Command Create() => Commands.Create(
        "build",
        "Solve and store a grid of entries; run it again to resume. Each number may be FROM:TO:STEP. With none given, the grid covers the paper's table.",
        [CommonSettings.Data, .. Grid.Settings, Threads, CommonSettings.Json],
        (values, cancellation) => Build(values, BuildWorkers.Local((int)(values.Find(Threads) ?? Environment.ProcessorCount)), cancellation));

    /// <summary>Builds the grid of the settings with any workers. The exit code is 1 if a point failed.</summary>
    public static async Task<int> Build(SettingValues values, BuildWorkers workers, CancellationToken cancellation)
    {
        IReadOnlyList<TradeoffProblem> grid = Grid.Read(values, cancellation);
        string path = values.DataFolder().Tradeoffs;
        using var database = new TradeoffDatabase(path);
        double nextLine = SecondsBetweenLines;
        void Show(BuildProgress now)
        {
            if (now.Seconds >= nextLine)
            {
                nextLine = now.Seconds + SecondsBetweenLines;
                Console.Error.WriteLine($"{now.Present + now.Solved + now.Failed} of {now.Points} points, {now.Failed} failed, about {now.SecondsLeft:F0} s left");
            }
        }

        static void Report(TradeoffProblem point, string reason) => Console.Error.WriteLine($"failed: {point}: {Terminal.Plain(reason)}");
        BuildProgress end = await new DatabaseBuilder(database, workers, Show, Report).Build(grid, cancellation);
        Console.WriteLine(values.Get(CommonSettings.Json)
            ? Json.Write(new { end.Points, end.Present, end.Solved, end.Failed, end.Seconds })
            : $"{path}: {end.Solved} solved in {end.Seconds:F1} s, {end.Present} already there, {end.Failed} failed");
        return end.Failed == 0 ? 0 : 1;
    }
}
