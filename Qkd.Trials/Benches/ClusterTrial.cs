using Akka.Actor;
using Microsoft.Extensions.Logging.Abstractions;
using Qkd.Actors;
using Qkd.Actors.Cluster;
using Qkd.Hosting.Configuration;
using Qkd.Hosting.Lab;
using Qkd.Hosting.Nodes;
using Qkd.Hosting.Sessions;
using Qkd.Stages.Reconciliation;

namespace Qkd.Trials.Benches;

internal sealed record ClusterTiming(
    int Decoders, int FrameBits, int FailedFrames, double OneMegabitsPerSecond, double MegabitsPerSecond, double AliceSeconds, double BobSeconds)
{
    public double Speedup => MegabitsPerSecond / OneMegabitsPerSecond;

    public double DecoderSeconds => FrameBits / 1e6 / OneMegabitsPerSecond;

    public double DecodersFed => DecoderSeconds / Math.Max(AliceSeconds, BobSeconds);
}

/// <summary>Times queued frames on several single-threaded decoder processes, and then on one.</summary>
internal static class ClusterTrial
{
    public static async Task<ClusterTiming> Run(int decoders, int frames, int frameBits, double errorRate, CancellationToken cancellation)
    {
        using var scratch = new ScratchFolder();
        SettingValues work = SettingValues.None.With(NodeSettings.Threads, 1).With(DecoderSettings.Decoder, DecoderChoice.Cpu);
        LabFolder lab = LabBuilder.Init(new LabOptions(scratch.Path) { Decoders = decoders, Work = work }.OnFreePorts());
        NodeConfig[] nodes = lab.Nodes();
        var status = new NodeStatus(Roles.Alice, Roles.Alice);
        Props deskProps = Roles.DecoderDesk(SecretFile.Decoder.Read(lab.DecoderSecret), status, NullLogger.Instance);
        var desk = new TaskCompletionSource<IActorRef>(TaskCreationOptions.RunContinuationsAsynchronously);
        await using var alice = new ClusterNode(nodes[0].ReadClusterOptions(), status, NullLoggerFactory.Instance,
            system => Roles.Supervise(system, Roles.Alice, status, context => desk.TrySetResult(context.ActorOf(deskProps, Roles.Desk))));
        NodeProcess[] running = [.. nodes.Where(node => node.Role == NodeRole.Decoder)
            .Select(node => new NodeProcess(node.File, Console.Error.WriteLine))];
        try
        {
            // The first pass is for the processes to optimise their code, which takes each some seconds of CPU time.
            await With(decoders);
            QueueTiming several = await With(decoders);
            Array.ForEach(running[1..], node => node.AskToStop());
            await Task.WhenAll(running[1..].Select(node => node.Exited));
            QueueTiming one = await With(1);
            return new ClusterTiming(decoders, frameBits, one.FailedFrames, one.MegabitsPerSecond, several.MegabitsPerSecond, one.AliceSeconds, one.BobSeconds);
        }
        finally
        {
            await Task.WhenAll(running.Select(node => node.DisposeAsync().AsTask()));
        }

        async Task<QueueTiming> With(int count)
        {
            while (status.Workers.Values.Count(worker => worker.Slots > 0) != count)
            {
                if (running[..count].Any(node => node.Exited.IsCompleted))
                {
                    throw new IOException("a decoder process has exited");
                }

                await Task.Delay(100, cancellation);
            }

            return FrameQueue.Time(await desk.Task, frames, frameBits, errorRate, cancellation);
        }
    }
}
