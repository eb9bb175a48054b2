using System.Numerics;

namespace Qkd.Stages.Waveforms;

/// <summary>Takes rounds as they are recovered. The span lasts for the call.</summary>
internal delegate void RoundSink(ReadOnlySpan<Complex> rounds);

/// <summary>A noise trace that is to pass through a frame's plan.</summary>
/// <param name="Gain">A factor on its rounds.</param>
/// <param name="Refusal">Makes the exception for a fault of this trace, which is none of the frame's.</param>
internal sealed record NoiseJob(ITrace Trace, double Gain, RoundSink Sink, Func<string, Exception> Refusal);

/// <summary>The whole receiver for one thread: plans a frame, and applies the plan to its trace and to the noise.</summary>
internal sealed class FrameRecoverer(WaveformReceiver receiver)
{
    private readonly FramePlanner planner = new(receiver);
    private readonly Projector projector = new(receiver.RoundShape, receiver.Calibration.Front);
    private readonly TraceWindow window = new(receiver.Layout.Channels), noiseWindow = new(receiver.Layout.Channels);
    private Complex[] rounds = [];

    /// <summary>Throws <see cref="TraceException"/> if the frame cannot serve. What the sinks have got by then is void.</summary>
    /// <param name="zeros">Each channel's value without light.</param>
    /// <param name="noiseFor">Chooses the noise, once the frame's clock and beat are known.</param>
    public void Recover(ITrace trace, double[] zeros, RoundSink sink, Func<FrameClock, NoiseJob[]> noiseFor, CancellationToken cancellation)
    {
        window.Open(trace, zeros, receiver.Calibration.Digitiser);
        try
        {
            FrameClock clock = planner.Follow(window, cancellation);
            NoiseCursor[] cursors = [.. noiseFor(clock).Select(noise => new NoiseCursor(receiver, noise))];
            foreach (Stretch stretch in planner.Plan(window, clock))
            {
                cancellation.ThrowIfCancellationRequested();
                Span<Complex> values = Phasors.Reserve(ref rounds, stretch.Modes.Count);
                stretch.Apply(projector, window, values);
                sink(values);
                foreach (NoiseCursor cursor in cursors)
                {
                    cursor.Apply(stretch, projector, noiseWindow, values);
                }
            }
        }
        catch (TraceException fault) when (!fault.Fatal)
        {
            // A frame may be left out for its pilots, which must not hide that it clipped.
            window.Open(trace, zeros, receiver.Calibration.Digitiser).Skim(0);
            throw;
        }
    }
}
