using System.CommandLine;
using Qkd.Cli.Settings;
using Qkd.Hosting.Configuration;
using Qkd.Solver.Tuning;
using Qkd.Storage;
using Qkd.Trials.Benches;

namespace Qkd.Cli.Solving;

/// <summary><c>qkd bench solve</c>.</summary>
internal static class BenchSolveCommand
{
    private static readonly Setting<Profile> Profile = ProfileSettings.Profile with { Default = "paper" };

    public static Command Create() => Commands.Create(
        "solve", "Time the solver: in a fresh process, once warm, and from a neighbouring solution",
        [Profile, ProfileSettings.Cutoff, CommonSettings.Json], Run);

    private static void Run(SettingValues values, CancellationToken cancellation)
    {
        SolveTiming result = SolveTrial.Run(values.Get(Profile), (int)values.Get(ProfileSettings.Cutoff), cancellation);
        Console.WriteLine(values.Get(CommonSettings.Json) ? Json.Write(result) : $"""
            First solve of this process         {1000 * result.FreshSeconds,7:F1} ms
            Median of {result.Rows,2} rows, once warm        {1000 * result.WarmSeconds,7:F1} ms
            From a neighbour 0.5 mSNU away      {1000 * result.NeighbourSeconds,7:F1} ms, {result.WarmSeconds / result.NeighbourSeconds:F1} times as fast
            Checking a certificate              {1000 * result.CheckSeconds,7:F1} ms
            """);
    }
}
