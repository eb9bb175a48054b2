using System.Numerics;
using System.Runtime.CompilerServices;

namespace Qkd.Stages.Waveforms;

/// <summary>
/// Passes a noise trace through a frame's plan. Each stretch is laid on the next unused samples, as often as the trace's
/// length allows, so every sample serves at most once and every part of the plan equally.
/// </summary>
internal sealed class NoiseCursor(WaveformReceiver receiver, NoiseJob noise)
{
    // About its own mean: the offset moves with the local oscillator, and would pass for noise.
    private readonly double[] zeros = ChannelStatistics.MeansOf(noise.Trace, receiver.Layout.Channels);
    private readonly double roundsPerRound = noise.Trace.Length / (receiver.Layout.Rounds.Count * receiver.Layout.Rounds.Period * receiver.Layout.AdcRate);
    private double owed;
    private long next;

    /// <param name="window">Is turned to the noise.</param>
    /// <param name="scratch">As long as the stretch.</param>
    public void Apply(Stretch stretch, Projector projector, TraceWindow window, Span<Complex> scratch)
    {
        window.Open(noise.Trace, zeros, receiver.Calibration.Digitiser);
        (long first, long afterOne) = projector.Support(stretch.Modes with { Count = 1 });
        for (owed += roundsPerRound * stretch.Modes.Count; owed >= 1;)
        {
            double room = (noise.Trace.Length - next - (afterOne - first)) / stretch.Modes.Step;
            int count = (int)Math.Min(Math.Min(owed, room), stretch.Modes.Count);
            if (count <= 0)
            {
                return;
            }

            try
            {
                stretch.Apply(projector, window, scratch[..count], next - first);
            }
            catch (TraceException fault)
            {
                throw noise.Refusal(fault.Message);
            }

            Scale(scratch[..count]);
            noise.Sink(scratch[..count]);
            next += projector.Support(stretch.Modes with { Count = count }).End - first;
            owed -= count;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Scale(Span<Complex> values)
    {
        for (int i = 0; noise.Gain != 1 && i < values.Length; i++)
        {
            values[i] *= noise.Gain;
        }
    }
}
