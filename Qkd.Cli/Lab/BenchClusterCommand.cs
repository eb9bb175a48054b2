using System.CommandLine;
using Qkd.Cli.Settings;
using Qkd.Hosting.Configuration;
using Qkd.Hosting.Sessions;
using Qkd.Stages.Reconciliation;
using Qkd.Storage;
using Qkd.Trials.Benches;

namespace Qkd.Cli.Lab;

/// <summary><c>qkd bench cluster</c>: how decoding scales over decoder processes, and what a frame costs the parties themselves.</summary>
internal static class BenchClusterCommand
{
    private static readonly Setting<long> Decoders = Setting.Count("decoders", "N", "Single-threaded decoder processes to compare with one", 2, 100, "2");
    private static readonly Setting<long> Frames = Setting.Count("frames", "K", "Frames in the queue", 2, 256, "48");
    private static readonly Setting<long> FrameBits = Setting.Count("frame-bits", "N", "Raw bits in a frame", 1 << 16, 1 << 23, $"{1 << 22}");
    private static readonly Setting<double> ErrorRate =
        Setting.Number("error-rate", "E", "Share of bits in which the parties differ", 0.05, FrameCode.MaxErrorRate, "0.29");

    public static Command Create() => Commands.Create(
        "cluster", "Time queued frames on one decoder process and on several, over TLS on this machine",
        [Decoders, Frames, FrameBits, ErrorRate, CommonSettings.Json], Run);

    private static async Task<int> Run(SettingValues values, CancellationToken cancellation)
    {
        ClusterTiming result = await ClusterTrial.Run(
            (int)values.Get(Decoders), (int)values.Get(Frames), (int)values.Get(FrameBits), values.Get(ErrorRate), cancellation);
        Console.WriteLine(values.Get(CommonSettings.Json) ? Json.Write(result) : Describe(result));
        return 0;
    }

    private static string Describe(ClusterTiming result) => string.Join(Environment.NewLine,
        $"One decoder: {result.OneMegabitsPerSecond:F2} Mbit/s. "
            + $"{result.Decoders} decoders: {result.MegabitsPerSecond:F2} Mbit/s, {result.Speedup:F2} times as much",
        $"A frame of {result.FrameBits:N0} bits costs a decoder {result.DecoderSeconds * 1e3:F0} ms, "
            + $"Alice {result.AliceSeconds * 1e3:F1} ms and Bob {result.BobSeconds * 1e3:F1} ms",
        $"For reconciliation alone, one core at each party feeds {result.DecodersFed:F0} such decoders. {result.FailedFrames} frames failed");
}
