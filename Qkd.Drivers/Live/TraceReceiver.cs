using System.Numerics;
using Qkd.Drivers.Waveforms;
using Qkd.Stages;
using Qkd.Stages.Waveforms;

namespace Qkd.Drivers.Live;

/// <summary>A receiver on the device stream that sends its digitiser's traces. Frames are recovered while the next ones arrive.</summary>
internal sealed class TraceReceiver(DeviceAddress address, TimeSpan timeout, WaveformLayout layout, double etaD, IRandomSource designations)
    : ISampleReceiver
{
    /// <summary>Each holds a trace in memory.</summary>
    private static readonly int FramesInFlight = Math.Min(Environment.ProcessorCount + 1, 8);

    private readonly DeviceConnection connection = new(address, StreamRole.Receiver, timeout);
    private readonly Queue<(short[] Codes, Task<Vector2[]> Rounds)> pending = new();
    private LiveRecovery? recovery;
    private short[]? spare;
    private Memory<Vector2> unread;
    private long framesLeft, framesTaken;

    public bool Simulated => connection.Simulated || designations.Simulated;

    public SampleSetup Start(AcquisitionRequest request, CancellationToken cancellation)
    {
        Dispose();
        AcquisitionRequest frames = TraceFrames.Widened(request, layout);
        (framesLeft, framesTaken) = (frames.Rounds / layout.NumSymbols, 0);
        connection.Open(frames, cancellation);
        ArraySegment<short> shot = Read(TraceContent.ShotNoise, cancellation), electronic = Read(TraceContent.ElectronicNoise, cancellation);
        FrameType next = connection.Talk(stream => stream.Read(cancellation).Type);
        if (next != FrameType.Ready)
        {
            throw connection.Abort($"it sent a {next} frame where Ready was due");
        }

        try
        {
            recovery = new LiveRecovery(layout, shot, electronic, etaD);
            return new SampleSetup(recovery.Calibration, designations) { ElectronicCorrelation = recovery.ElectronicCorrelation };
        }
        catch (Exception fault) when (fault is InvalidDataException or InputException)
        {
            throw connection.Abort(fault.Message, fault);
        }
    }

    public void Sample(Span<float> re, Span<float> im, CancellationToken cancellation)
    {
        for (int done = 0; done < re.Length;)
        {
            unread = unread.IsEmpty ? NextFrame(cancellation) : unread;
            Span<Vector2> rounds = unread.Span[..Math.Min(unread.Length, re.Length - done)];
            foreach (Vector2 round in rounds)
            {
                (re[done], im[done]) = (round.X, round.Y);
                done++;
            }

            rounds.Clear();
            unread = unread[rounds.Length..];
        }
    }

    public void Dispose()
    {
        connection.Dispose();
        pending.Clear();
        unread.Span.Clear();
        (recovery, spare, unread) = (null, null, default);
    }

    private ArraySegment<short> Read(TraceContent content, CancellationToken cancellation) =>
        connection.Talk(stream => TraceFrames.Read(stream, content, layout.Channels, Interlocked.Exchange(ref spare, null), cancellation));

    private Vector2[] NextFrame(CancellationToken cancellation)
    {
        LiveRecovery session = recovery ?? throw new InvalidOperationException("no session has begun");
        for (; framesLeft > 0 && pending.Count < FramesInFlight; framesLeft--)
        {
            ArraySegment<short> codes = Read(TraceContent.Signal, cancellation);
            pending.Enqueue((codes.Array!, Task.Factory.StartNew(
                () => session.Recover(codes, cancellation), cancellation, TaskCreationOptions.LongRunning, TaskScheduler.Default)));
        }

        if (framesLeft == 0)
        {
            connection.Dispose();
        }

        framesTaken++;
        try
        {
            (short[] codes, Task<Vector2[]> task) = pending.Dequeue();
            Vector2[] rounds = task.GetAwaiter().GetResult();
            Array.Clear(spare = codes);
            return rounds;
        }
        catch (Exception fault) when (fault is TraceException or InvalidDataException)
        {
            throw connection.Abort($"frame {framesTaken}: {fault.Message}", fault);
        }
    }
}
