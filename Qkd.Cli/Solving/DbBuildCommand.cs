using System.CommandLine;
using Qkd.Actors;
using Qkd.Actors.Solving;
using Qkd.Cli.Settings;
using Qkd.Hosting.Configuration;
using Qkd.Hosting.Monitoring;
using Qkd.Solver.Tradeoff;
using Qkd.Storage;
using Qkd.Storage.Tradeoffs;

namespace Qkd.Cli.Solving;

/// <summary><c>qkd db build</c>: fills the database over a grid.</summary>
internal static class DbBuildCommand
{
    private const double SecondsBetweenLines = 2;

    /// <summary>More than any farm has threads, so that a node that joins finds work at once.</summary>
    private const int PointsOnOffer = 1024;

    private static readonly Setting<long> Threads = Setting.Count("threads", "T", "Local cores to solve on [default: all]", 1, 1024);
    private static readonly Setting<string> Config = Setting.Text(
        "config", "FILE", "Solve on the solver nodes of this node's cluster, and store in its data folder unless --data is given");

    public static Command Create() => Commands.Create(
        "build",
        "Solve and store a grid of entries; run it again to resume. Each number may be FROM:TO:STEP. With none given, the grid covers the paper's table",
        [CommonSettings.Data, .. Grid.Settings, Threads, Config, CommonSettings.Json],
        Run);

    private static async Task<int> Run(SettingValues values, CancellationToken cancellation)
    {
        IReadOnlyList<TradeoffProblem> grid = Grid.Read(values, cancellation);
        if (!values.Has(Config))
        {
            return await Build(values, grid, BuildWorkers.Local((int)(values.Find(Threads) ?? Environment.ProcessorCount)), cancellation);
        }

        InputException.ThrowUnless(!values.Has(Threads), "--threads cannot be combined with --config: each solver node has its own threads setting");
        var node = NodeConfig.Load(values.GetPath(Config));
        values = values.Has(CommonSettings.Data) ? values : values.With(CommonSettings.Data, node.Values.DataFolder().Root);
        using var telemetry = Telemetry.Start(LogSettings.Read(values), Roles.Builder, Roles.Builder);
        await using var farm = new SolverFarm(node.ReadClusterOptions(), telemetry.Loggers);
        return await Build(values, grid, new BuildWorkers(farm.Solve, PointsOnOffer), cancellation);
    }

    /// <summary>The exit code is 1 if a point failed.</summary>
    private static async Task<int> Build(SettingValues values, IReadOnlyList<TradeoffProblem> grid, BuildWorkers workers, CancellationToken cancellation)
    {
        string path = values.DataFolder().Tradeoffs;
        using var database = new TradeoffDatabase(path);
        double nextLine = SecondsBetweenLines;
        void Show(BuildProgress now)
        {
            if (now.Seconds >= nextLine)
            {
                nextLine = now.Seconds + SecondsBetweenLines;
                Console.Error.WriteLine(
                    $"{now.Present + now.Solved + now.Failed} of {now.Points} points, {now.Failed} failed, about {now.SecondsLeft:F0} s left");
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
