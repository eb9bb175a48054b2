using System.Diagnostics;
using Microsoft.Extensions.Logging;
using Qkd.Hosting.Sessions;
using Qkd.Stages.Records;
using Qkd.Storage;

namespace Qkd.Trials.Benches;

internal sealed record SessionTiming(
    int Sessions, long Rounds, double Seconds, double MeanKeyBits, double Efficiency, double RoundsPerSecond, double MegabitsPerSecond,
    double KeyBitsPerSecond, double DecodingSeconds, double OtherCpuSeconds, double PeakMebibytes, OpticsUse? Optics);

/// <summary>Times whole sessions in stores that are thrown away.</summary>
internal static class SessionTrial
{
    public static async Task<SessionTiming> Run(LinkOptions options, Decoders decoders, ILoggerFactory logs, CancellationToken cancellation)
    {
        using var scratch = new ScratchFolder();
        await using var link = new LocalLink(options with { Data = new DataFolder(scratch.Path) }, decoders, logs);
        (long start, TimeSpan cpuBefore) = (Stopwatch.GetTimestamp(), Environment.CpuUsage.TotalTime);
        SessionReport[] reports = await link.Start(cancellation).ToArrayAsync(cancellation);
        double seconds = Stopwatch.GetElapsedTime(start).TotalSeconds, cpu = (Environment.CpuUsage.TotalTime - cpuBefore).TotalSeconds;
        double decoding = link.Decoders.DecodingTime.TotalSeconds;
        using var process = Process.GetCurrentProcess();
        return new SessionTiming(
            reports.Length, reports[0].Rounds, seconds,
            MeanKeyBits: reports.Average(report => report.KeyBits),
            Efficiency: reports.Average(report => report.Reconciliation?.Efficiency ?? 0),
            RoundsPerSecond: reports.Sum(report => report.Rounds) / seconds,
            MegabitsPerSecond: reports.Sum(report => report.Reconciliation?.RawBits ?? 0) / seconds / 1e6,
            KeyBitsPerSecond: reports.Sum(report => report.KeyBits) / seconds,
            decoding, cpu - decoding, process.PeakWorkingSet64 / 1048576.0, link.Optics?.Use);
    }
}
