using System.CommandLine;
using Akka.Actor;
using Microsoft.Extensions.Logging.Abstractions;
using Qkd.Actors;
using Qkd.Actors.Cluster;
using Qkd.Cli.Nodes;
using Qkd.Cli.Reconciliation;
using Qkd.Cli.Settings;
using Qkd.Stages.Reconciliation;
using Qkd.Storage;

namespace Qkd.Cli.Lab;

/// <summary><c>qkd bench cluster</c>: how decoding scales over decoder processes, and what a frame costs the parties themselves.</summary>
internal static class BenchClusterCommand
{
    private static readonly Setting<long> Decoders = Setting.Count("decoders", "N", "Single-threaded decoder processes to compare with one", 2, 100, "2");
    private static readonly Setting<long> Frames = Setting.Count("frames", "K", "Frames in the queue", 2, 256, "48");
    private static readonly Setting<long> FrameBits = Setting.Count("frame-bits", "N", "Raw bits in a frame", 1 << 16, 1 << 23, $"{1 << 22}");
    private static readonly Setting<double> ErrorRate = Setting.Number("error-rate", "E", "Share of bits in which the parties differ", 0.05, FrameCode.MaxErrorRate, "0.29");

    public static Command Create() => Commands.Create(
        "cluster", "Time queued frames on one decoder process and on several, over TLS on this machine", [Decoders, Frames, FrameBits, ErrorRate, CommonSettings.Json], Run);

    private static async Task<int> Run(SettingValues values, CancellationToken cancellation)
    {
        DirectoryInfo scratch = Directory.CreateTempSubdirectory("qkd-bench-");
        try
        {
            Result result = await Measure(values, scratch.FullName, cancellation);
            Console.WriteLine(values.Get(CommonSettings.Json) ? Json.Write(result) : $"""
                One decoder: {result.OneMegabitsPerSecond:F2} Mbit/s. {result.Decoders} decoders: {result.MegabitsPerSecond:F2} Mbit/s, {result.Speedup:F2} times as much
                A frame of {result.FrameBits:N0} bits costs a decoder {result.DecoderSeconds * 1e3:F0} ms, Alice {result.AliceSeconds * 1e3:F1} ms and Bob {result.BobSeconds * 1e3:F1} ms
                For reconciliation alone, one core at each party feeds {result.DecodersFed:F0} such decoders. {result.FailedFrames} frames failed
                """);
            return 0;
        }
        finally
        {
            scratch.Delete(recursive: true);
        }
    }

    private static async Task<Result> Measure(SettingValues values, string folder, CancellationToken cancellation)
    {
        int decoders = (int)values.Get(Decoders), frameBits = (int)values.Get(FrameBits);
        NodeConfig[] nodes = LabBuilder.Init(new SettingValues(new Dictionary<string, string>())
            .With(LabSettings.Folder, folder).With(LabSettings.Decoders, $"{decoders}").With(NodeSettings.Threads, "1").With(DecoderSettings.Decoder, "cpu")
            .With(LabSettings.BasePort, $"{FreePorts.Take(NodePlan.Ports(decoders))}")).Nodes();
        var status = new NodeStatus(Roles.Alice, Roles.Alice);
        Props deskProps = Roles.DecoderDesk(SecretFile.Decoder.Read(nodes[0].Values.GetPath(NodeSettings.DecoderSecret)), status, NullLogger.Instance);
        var desk = new TaskCompletionSource<IActorRef>(TaskCreationOptions.RunContinuationsAsynchronously);
        await using var alice = new ClusterNode(nodes[0].ReadClusterOptions(), status, NullLoggerFactory.Instance,
            system => Roles.Supervise(system, Roles.Alice, status, context => desk.TrySetResult(context.ActorOf(deskProps, Roles.Desk))));
        NodeProcess[] running = [.. nodes.Where(node => node.Role == NodeRole.Decoder).Select(node => new NodeProcess(node.File, Console.Error.WriteLine))];
        try
        {
            // The first pass is for the processes to optimise their code, which takes each some seconds of CPU time.
            await With(decoders);
            QueueTiming several = await With(decoders);
            Array.ForEach(running[1..], node => node.AskToStop());
            await Task.WhenAll(running[1..].Select(node => node.Exited));
            QueueTiming one = await With(1);
            return new Result(decoders, frameBits, one.FailedFrames, one.MegabitsPerSecond, several.MegabitsPerSecond, one.AliceSeconds, one.BobSeconds);
        }
        finally
        {
            await Task.WhenAll(running.Select(node => node.DisposeAsync().AsTask()));
        }

        async Task<QueueTiming> With(int count)
        {
            while (status.Workers.Values.Count(worker => worker.Slots > 0) != count)
            {
                await (running[..count].Any(node => node.Exited.IsCompleted) ? throw new IOException("a decoder process has exited") : Task.Delay(100, cancellation));
            }

            return FrameQueue.Time(await desk.Task, (int)values.Get(Frames), frameBits, values.Get(ErrorRate), cancellation);
        }
    }

    private sealed record Result(
        int Decoders, int FrameBits, int FailedFrames, double OneMegabitsPerSecond, double MegabitsPerSecond, double AliceSeconds, double BobSeconds)
    {
        public double Speedup => MegabitsPerSecond / OneMegabitsPerSecond;

        public double DecoderSeconds => FrameBits / 1e6 / OneMegabitsPerSecond;

        public double DecodersFed => DecoderSeconds / Math.Max(AliceSeconds, BobSeconds);
    }
}
