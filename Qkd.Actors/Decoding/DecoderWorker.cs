using System.Diagnostics;
using Akka.Actor;
using Microsoft.Extensions.Logging;
using Qkd.Actors.Links;
using Qkd.Actors.Work;
using Qkd.Stages.Reconciliation;

namespace Qkd.Actors.Decoding;

/// <summary>Drives one decoder device a few iterations at a time, reading its mail in between.</summary>
internal sealed class DecoderWorker(DecoderChoice choice, NodeStatus status, ILogger log) : UntypedActor
{
    private readonly Dictionary<long, Frame> frames = [];
    private IDecoderDevice? device;
    private bool stepping;

    protected override void PreStart() => Open(choice);

    protected override void PostRestart(Exception reason)
    {
        log.LogWarning("The decoder failed and goes on with the CPU: {Cause}", reason.Message);
        Open(DecoderChoice.Cpu);
    }

    protected override void PreRestart(Exception reason, object message)
    {
        foreach (Assignment lost in frames.Values.Select(frame => frame.Assignment).Union(message is Assignment starting ? [starting] : []))
        {
            Tell(lost, new Dropped(lost.Decode.Job));
        }

        PostStop();
    }

    protected override void PostStop()
    {
        Array.ForEach([.. frames.Keys], Remove);
        device?.Dispose();
    }

    protected override void OnReceive(object message)
    {
        TimeSpan start = ThreadClock.Now;
        switch (message)
        {
            case Assignment { Decode: var decode } assignment:
                Activity? span = Tracing.Start("frame", decode.TraceParent)
                    ?.SetTag("qkd.frame_bits", decode.Code.KeyBits).SetTag("qkd.device", device!.Name);
                frames.Add(decode.Job, new Frame(assignment, device!.Start(decode.Code, decode.Syndrome), span));
                break;
            case Rescue rescue when frames.TryGetValue(rescue.Job, out Frame? frame):
                frame.Decoding.AddRescue(rescue.Bits);
                Report(frame);
                break;
            case Abandon abandon when frames.ContainsKey(abandon.Job):
                Remove(abandon.Job);
                break;
            case Step:
                stepping = false;
                Advance();
                break;
        }

        status.CountDecoding(ThreadClock.Now - start);
        if (!stepping && Running().Length > 0)
        {
            stepping = true;
            Self.Tell(new Step());
        }
    }

    private static void Tell(Assignment assignment, JobReply reply) => Context.Parent.Tell(new Reply(reply, assignment.Link));

    private void Open(DecoderChoice wanted)
    {
        device = DecoderDevices.Open(wanted, warning => log.LogWarning("{Warning}", warning));
        Context.Parent.Tell(new Opened(device.Name, device.FramesAtOnce));
    }

    private Frame[] Running() => [.. frames.Values.Where(frame => frame.Decoding.State == DecodeState.Running)];

    private void Advance()
    {
        Frame[] running = Running();
        double Work() => running.Sum(frame => (double)frame.Assignment.Decode.Code.KeyBits * frame.Decoding.Iterations);
        (double before, long start) = (Work(), Stopwatch.GetTimestamp());
        device!.Advance([.. running.Select(frame => frame.Decoding)]);
        if (Work() > before)
        {
            Context.Parent.Tell(new Measured(device.Name, (Work() - before) / Math.Max(Stopwatch.GetElapsedTime(start).TotalSeconds, 1e-6)));
        }

        CrashPoints.Reach(CrashPoints.Decoding);
        Array.ForEach(running, Report);
    }

    private void Report(Frame frame)
    {
        long job = frame.Assignment.Decode.Job;
        if (frame.Decoding.State == DecodeState.NeedsRescue)
        {
            Tell(frame.Assignment, new WantRescue(job));
        }
        else if (frame.Decoding.State != DecodeState.Running)
        {
            Tell(frame.Assignment, new Decoded(job, frame.Decoding.State == DecodeState.Decoded ? frame.Decoding.ErrorPattern() : null));
            Remove(job);
        }
    }

    private void Remove(long job)
    {
        frames.Remove(job, out Frame? frame);
        frame?.Decoding.Dispose();
        frame?.Span?.Dispose();
    }

    /// <param name="Link">Job numbers mean something only on the link that they came by.</param>
    internal sealed record Assignment(Decode Decode, Link Link);

    internal sealed record Reply(JobReply Message, Link Link);

    /// <summary>Not a wire message, or any cluster member could pose as a worker and be sent frames.</summary>
    internal sealed record Opened(string Device, int Slots);

    /// <param name="Speed">Key bits times iterations a second of wall time.</param>
    internal sealed record Measured(string Device, double Speed);

    private sealed record Frame(Assignment Assignment, IFrameDecoding Decoding, Activity? Span);

    private sealed record Step;
}
