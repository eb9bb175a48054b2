using System.CommandLine;
using Qkd.Cli.Settings;
using Qkd.Hosting.Configuration;
using Qkd.Hosting.Lab;
using Qkd.Hosting.Sessions;
using Qkd.Storage;
using Qkd.Trials.Soak;

namespace Qkd.Cli.Soak;

/// <summary><c>qkd soak</c>: a simulated lab of real processes under random faults.</summary>
internal static class SoakCommand
{
    private static readonly Setting<string> Folder = LabSettings.Folder with { Help = "A new folder for the lab, its log and its samples" };
    private static readonly Setting<double> Minutes = Setting.Number("minutes", "M", "Shortest time to run", 0.1, 20_000, "30");
    private static readonly Setting<long> Sessions = Setting.Count("sessions", "K", "Fewest sessions with key", 1, 10_000_000, "300");
    private static readonly Setting<double> Calm = Setting.Number("calm", "SECONDS", "Mean time from a recovery to the next fault", 0, 3600, "20");
    private static readonly Setting<long> FaultSeed = Setting.Count("fault-seed", "S", "Repeats an earlier soak's choice of faults", 0, int.MaxValue);

    /// <summary>Short sessions on a drifting link.</summary>
    private static readonly Setting[] Link =
    [
        LinkSettings.Rounds with { Default = "2e6" }, LinkSettings.Distance with { Default = "2" }, LinkSettings.Xi,
        SimulatorSettings.DriftLoss with { Default = "0.2" }, SimulatorSettings.DriftPhase with { Default = "0.3" },
        SimulatorSettings.DriftNuEl with { Default = "0.01" }, SessionSettings.FrameBits, LogSettings.Level,
    ];

    public static Command Create() => Commands.Create(
        "soak", "Run a simulated lab on this machine under random faults; compare its keys and watch it for leaks",
        [Folder, Minutes, Sessions, Calm, FaultSeed, CommonSettings.Json, .. Link], Run);

    private static async Task<int> Run(SettingValues values, CancellationToken cancellation)
    {
        InputException.ThrowUnless(!OperatingSystem.IsWindows(), "a soak freezes processes by signal, which needs Linux or macOS");
        var plan = new SoakPlan(TimeSpan.FromMinutes(values.Get(Minutes)), values.Get(Sessions), TimeSpan.FromSeconds(values.Get(Calm)),
            (int)(values.Find(FaultSeed) ?? Random.Shared.Next()));

        // A second decoder, so that frames can move.
        SettingValues work = values.Only(Link).With(NodeSettings.Threads, 1);
        await using var lab = new CabledLab(new LabOptions(values.GetPath(Folder)) { Decoders = 2, Solvers = 1, Work = work });
        Console.Error.WriteLine($"Soaking with --fault-seed {plan.Seed}. Alice's dashboard: {NodeSummary.Of(lab.Nodes["alice"]).Http}");
        SoakReport report = await new SoakRun(lab, plan, Console.Error.WriteLine).Run(cancellation);
        Console.WriteLine(values.Get(CommonSettings.Json) ? Json.Write(report) : Describe(report));
        return report.Flat ? 0 : 1;
    }

    private static string Describe(SoakReport report) => string.Join(Environment.NewLine,
    [
        $"{report.Minutes:F1} minutes, {report.Sessions.Sessions} simulated sessions: "
            + $"{report.Sessions.Key} with key, {report.Sessions.NoKey} without, {report.Sessions.Aborted} aborted",
        $"All {report.EqualBits:N0} bits of key are equal at Alice and Bob",
        "",
        $"{"fault",-14} {"times",5}  seconds to the next key: median, slowest",
        .. report.Faults.Select(fault => $"{Json.Write(fault.Kind).Trim('"'),-14} {fault.Count,5}  {fault.MedianSeconds:F1}, {fault.SlowestSeconds:F1}"),
        "",
        $"{"node",-14} {"minutes",7}  {"megabytes",-22} {"handles",-22} threads",
        .. report.Resources.Select(node => $"{node.Node,-14} {node.Minutes,7:F1}  {node.Megabytes,-22} {node.Handles,-22} {node.Threads}"),
    ]);
}
