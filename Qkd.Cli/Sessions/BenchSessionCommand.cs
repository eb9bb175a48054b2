using System.CommandLine;
using Qkd.Cli.Settings;
using Qkd.Hosting.Configuration;
using Qkd.Hosting.Monitoring;
using Qkd.Storage;
using Qkd.Trials.Benches;

namespace Qkd.Cli.Sessions;

internal static class BenchSessionCommand
{
    public static Command Create() => Commands.Create(
        "session", "Time whole sessions, whose keys are thrown away",
        [.. SessionSettings.All.Except([CommonSettings.Data]), .. DecoderSettings.All, CommonSettings.Json, .. LogSettings.All], Run);

    private static async Task<int> Run(SettingValues values, CancellationToken cancellation)
    {
        InputException.ThrowUnless(values.Find(SessionSettings.Sessions) is not 0, "--sessions 0 would never end: a benchmark needs a number of sessions");
        using var telemetry = Telemetry.Start(LogSettings.Read(values), "bench", "run");
        SessionTiming result = await SessionTrial.Run(SessionSettings.ReadLocal(values), DecoderSettings.Read(values), telemetry.Loggers, cancellation);
        Console.WriteLine(values.Get(CommonSettings.Json) ? Json.Write(result) : Describe(result));
        return 0;
    }

    private static string Describe(SessionTiming result) => string.Join(Environment.NewLine,
        $"{result.Sessions} × {result.Rounds:N0} rounds in {result.Seconds:F1} s: "
            + $"{result.MeanKeyBits:N0} bits of key a session at {result.Efficiency:P2} efficiency",
        $"{result.RoundsPerSecond / 1e6:F2} million rounds, {result.MegabitsPerSecond:F2} Mbit of raw key "
            + $"and {result.KeyBitsPerSecond / 1e3:F0} kbit of secret key a second",
        $"CPU: {result.DecodingSeconds:F1} s decoding and {result.OtherCpuSeconds:F1} s for all else; {result.PeakMebibytes:F0} MiB at most")
        + (result.Optics is null ? "" : $"{Environment.NewLine}Once running: {result.Optics}");
}
