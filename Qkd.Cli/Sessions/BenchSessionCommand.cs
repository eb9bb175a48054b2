using System.CommandLine;
using System.Diagnostics;
using Qkd.Cli.Monitoring;
using Qkd.Cli.Settings;
using Qkd.Storage;
using Qkd.Storage.History;

namespace Qkd.Cli.Sessions;

internal static class BenchSessionCommand
{
    public static Command Create() => Commands.Create(
        "session", "Time whole sessions, whose keys are thrown away",
        [.. LocalLink.Settings.Except([CommonSettings.Data]), CommonSettings.Json, .. Telemetry.All], Run);

    private static async Task<int> Run(SettingValues values, CancellationToken cancellation)
    {
        DirectoryInfo scratch = Directory.CreateTempSubdirectory("qkd-bench-");
        try
        {
            Result result = await Measure(values.With(CommonSettings.Data, scratch.FullName), cancellation);
            Console.WriteLine(values.Get(CommonSettings.Json) ? Json.Write(result) : $"""
                {result.Sessions} × {result.Rounds:N0} rounds in {result.Seconds:F1} s: {result.MeanKeyBits:N0} bits of key a session at {result.Efficiency:P2} efficiency
                {result.RoundsPerSecond / 1e6:F2} million rounds, {result.MegabitsPerSecond:F2} Mbit of raw key and {result.KeyBitsPerSecond / 1e3:F0} kbit of secret key a second
                CPU: {result.DecodingSeconds:F1} s decoding and {result.OtherCpuSeconds:F1} s for all else; {result.PeakMebibytes:F0} MiB at most
                """);
            return 0;
        }
        finally
        {
            scratch.Delete(recursive: true);
        }
    }

    private static async Task<Result> Measure(SettingValues values, CancellationToken cancellation)
    {
        InputException.ThrowUnless(values.Find(SessionSettings.Sessions) is not 0, "--sessions 0 would never end: a benchmark needs a number of sessions");
        using var telemetry = Telemetry.Start(values, "bench", "run");
        await using var link = new LocalLink(values, telemetry.Loggers);
        (long start, TimeSpan cpuBefore) = (Stopwatch.GetTimestamp(), Environment.CpuUsage.TotalTime);
        SessionReport[] reports = await link.Start(cancellation).ToArrayAsync(cancellation);
        double seconds = Stopwatch.GetElapsedTime(start).TotalSeconds, cpu = (Environment.CpuUsage.TotalTime - cpuBefore).TotalSeconds;
        double decoding = link.Decoders.DecodingTime.TotalSeconds;
        using var process = Process.GetCurrentProcess();
        return new Result(reports.Length, reports[0].Rounds, seconds, reports.Average(report => report.KeyBits),
            reports.Average(report => report.Reconciliation?.Efficiency ?? 0), reports.Sum(report => report.Rounds) / seconds,
            reports.Sum(report => report.Reconciliation?.RawBits ?? 0) / seconds / 1e6, reports.Sum(report => report.KeyBits) / seconds,
            decoding, cpu - decoding, process.PeakWorkingSet64 / 1048576.0);
    }

    private sealed record Result(
        int Sessions, long Rounds, double Seconds, double MeanKeyBits, double Efficiency, double RoundsPerSecond, double MegabitsPerSecond,
        double KeyBitsPerSecond, double DecodingSeconds, double OtherCpuSeconds, double PeakMebibytes);
}
