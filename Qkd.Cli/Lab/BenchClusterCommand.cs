using System.CommandLine;
using Akka.Actor;
using Microsoft.Extensions.Logging.Abstractions;
using Qkd.Actors;
using Qkd.Actors.Cluster;
using Qkd.Cli.Nodes;
using Qkd.Cli.Reconciliation;
using Qkd.Cli.Settings;
using Qkd.Storage;

namespace Qkd.Cli.Lab;

/// <summary><c>qkd bench cluster</c>: how decoding scales over decoder processes, and what a frame costs the parties themselves.</summary>
internal static class BenchClusterCommand
{
    private static readonly Setting<long> Decoders = Setting.Count("decoders", "N", "Single-threaded decoder processes to compare with one", 2, 100, "2");
    private static readonly Setting<long> Frames = Setting.Count("frames", "K", "Frames in the queue", 2, 256, "24");
    private static readonly Setting<long> FrameBits = Setting.Count("frame-bits", "N", "Raw bits in a frame", 1 << 16, 1 << 23, $"{1 << 21}");
    private static readonly Setting<double> ErrorRate = Setting.Number("error-rate", "E", "Share of bits in which the parties differ", 0.05, 0.45, "0.3");

    public static Command Create() => Commands.Create(
        "cluster", "Time queued frames on one decoder process and on several, over TLS on this machine.", [Decoders, Frames, FrameBits, ErrorRate, CommonSettings.Json], Run);

    private static async Task<int> Run(SettingValues values, CancellationToken cancellation)
    {
        DirectoryInfo scratch = Directory.CreateTempSubdirectory("qkd-bench-");
        try
        {
            Result result = await Measure(values, scratch.FullName, cancellation);
            Console.WriteLine(values.Get(CommonSettings.Json) ? Json.Write(result) : $"""
                One decoder: {result.One.MegabitsPerSecond:F2} Mbit/s. {result.Decoders} decoders: {result.Several.MegabitsPerSecond:F2} Mbit/s, {result.Speedup:F2} times as much
                A frame of {result.FrameBits:N0} bits costs a decoder {result.One.DecoderSeconds * 1e3:F0} ms, Alice {result.One.AliceSeconds * 1e3:F1} ms and Bob {result.One.BobSeconds * 1e3:F1} ms
                For reconciliation alone, one core at each party feeds {result.DecodersFed:F0} such decoders; {result.One.FailedFrames} frames failed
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
        var running = new List<NodeProcess>();
        try
        {
            return new Result(decoders, frameBits, await With(1), await With(decoders));
        }
        finally
        {
            await Task.WhenAll(running.Select(node => node.DisposeAsync().AsTask()));
        }

        async Task<QueueTiming> With(int count)
        {
            running.AddRange(nodes.Where(node => node.Role == NodeRole.Decoder).Take(running.Count..count).Select(node => new NodeProcess(node.File, Console.Error.WriteLine)).ToArray());
            while (status.Workers.Values.Count(worker => worker.Slots > 0) < count)
            {
                await (running.Any(node => node.Exited.IsCompleted) ? throw new IOException("a decoder process has exited") : Task.Delay(100, cancellation));
            }

            // The first pass lets every process compile its code.
            FrameQueue.Time(await desk.Task, 4 * count, frameBits, values.Get(ErrorRate), cancellation);
            return FrameQueue.Time(await desk.Task, (int)values.Get(Frames), frameBits, values.Get(ErrorRate), cancellation);
        }
    }

    private sealed record Result(int Decoders, int FrameBits, QueueTiming One, QueueTiming Several)
    {
        public double Speedup => Several.MegabitsPerSecond / One.MegabitsPerSecond;

        public double DecodersFed => One.DecoderSeconds / Math.Max(One.AliceSeconds, One.BobSeconds);
    }
}
