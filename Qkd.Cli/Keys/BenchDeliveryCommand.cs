using System.CommandLine;
using Qkd.Cli.Settings;
using Qkd.Hosting.Configuration;
using Qkd.Storage;
using Qkd.Trials.Benches;

namespace Qkd.Cli.Keys;

/// <summary><c>qkd bench delivery</c>: how fast keys are served.</summary>
internal static class BenchDeliveryCommand
{
    private static readonly Setting<long> Callers = Setting.Count("callers", "C", "Callers at once", 1, 256, "16");
    private static readonly Setting<long> Requests = Setting.Count("requests", "N", "Requests to time on each route", 100, 500_000, "20000");
    private static readonly Setting<string> Scratch = Setting.Text("scratch", "DIR", "A folder on the disk to measure; the stores made there are removed", ".");

    public static Command Create() => Commands.Create("delivery", "Time enc_keys and dec_keys", [Callers, Requests, Scratch, CommonSettings.Json], Run);

    private static async Task<int> Run(SettingValues values, CancellationToken cancellation)
    {
        InputException.ThrowUnless(Directory.Exists(values.GetPath(Scratch)), $"{values.Label(Scratch)} '{values.Get(Scratch)}' must be an existing folder");
        foreach (DeliveryTiming timing in await DeliveryTrial.Run(values.GetPath(Scratch), (int)values.Get(Callers), (int)values.Get(Requests), cancellation))
        {
            Console.WriteLine(values.Get(CommonSettings.Json) ? Json.Write(timing)
                : $"{timing.Route}, {timing.Callers,3} at once: {timing.RequestsPerSecond,6:N0} requests/s, "
                + $"median {timing.MedianMilliseconds:F1} ms, 99th percentile {timing.P99Milliseconds:F1} ms");
        }

        return 0;
    }
}
