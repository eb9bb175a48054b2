using System.CommandLine;
using Qkd.Cli.Settings;
using Qkd.Drivers.Live;
using Qkd.Hosting.Configuration;
using Qkd.Storage;
using Qkd.Trials.Screening;

namespace Qkd.Cli.Recordings;

/// <summary><c>qkd bench screen</c>.</summary>
internal static class BenchScreenCommand
{
    private static readonly Setting<long> Rounds = LinkSettings.Rounds with { Default = "2e6" };
    private static readonly Setting<long> Sessions = Setting.Count("sessions", "K", "Honest sessions among which to count false alarms", 0, 1_000_000, "0");
    private static readonly Setting<bool> Faults = Setting.Flag("faults", "Find the largest fault of each kind that passes unnoticed");

    public static Command Create() => Commands.Create(
        "screen", "Measure the checks on the devices: their CPU time, their false alarms and the faults that they miss",
        [Rounds, ProfileSettings.Profile, LiveSettings.ReceiverSends, Sessions, Faults, CommonSettings.Json], Run);

    private static void Run(SettingValues values, CancellationToken cancellation)
    {
        bool outcomes = values.Get(LiveSettings.ReceiverSends) == ReceiverData.Outcomes;
        var trial = new ScreenTrial(values.Get(ProfileSettings.Profile), values.Get(Rounds), outcomes, cancellation);
        (long sessions, double cpuSeconds) = (values.Get(Sessions), trial.CpuSeconds());
        string[] falseAlarms = [.. trial.FalseAlarms((int)sessions)];
        UnnoticedFault[] unnoticed = values.Get(Faults) ? [.. trial.Unnoticed()] : [];
        Console.WriteLine(values.Get(CommonSettings.Json) ? Json.Write(new { cpuSeconds, sessions, falseAlarms, unnoticed }) : string.Join(Environment.NewLine,
        [
            $"The checks of a simulated session take {cpuSeconds:F2} CPU seconds",
            .. sessions > 0 ? falseAlarms.Prepend($"{falseAlarms.Length} false alarms in {sessions} honest sessions") : [],
            .. unnoticed.Select(found => $"{found.Fault,-36}{found.Size,9:G2} {found.Unit,-15}key {found.Excess,7:+0.0 %;-0.0 %;0.0 %}"),
        ]));
    }
}
