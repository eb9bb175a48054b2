using System.Numerics;

namespace Qkd.Stages.Waveforms;

/// <summary>Takes rounds as they are recovered. The span lasts for the call.</summary>
internal delegate void RoundSink(ReadOnlySpan<Complex> rounds);

/// <summary>
/// Passes a noise trace through a frame's plan. Each stretch is laid on the next unused samples, as often as the trace's
/// length allows, so every sample serves at most once and every part of the plan equally. For one thread.
/// </summary>
internal sealed class NoiseCursor(WaveformReceiver receiver)
{
    private readonly Projector projector = new(receiver.RoundShape, receiver.Calibration.Front);
    private readonly TraceWindow window = new(receiver.Layout.Channels);
    private Complex[] rounds = [];
    private double roundsPerRound, owed, gain;
    private long next;

    /// <param name="amplitudeGain">A factor on the rounds.</param>
    public void Open(ITrace noise, double amplitudeGain = 1)
    {
        // About its own mean: the offset moves with the local oscillator, and would pass for noise.
        window.Open(noise, ChannelStatistics.MeansOf(noise, receiver.Layout.Channels), receiver.Calibration.Digitiser);
        Slots frame = receiver.Layout.Rounds;
        (roundsPerRound, owed, gain, next) = (noise.Length / (frame.Count * frame.Period * receiver.Layout.AdcRate), 0, amplitudeGain, 0);
    }

    public void Apply(Stretch stretch, RoundSink sink)
    {
        for (owed += roundsPerRound * stretch.Modes.Count; owed >= 1;)
        {
            (long first, long afterOne) = projector.Support(stretch.Modes with { Count = 1 });
            double room = (window.Length - next - (afterOne - first)) / stretch.Modes.Step;
            int count = (int)Math.Min(Math.Min(owed, room), stretch.Modes.Count);
            if (count <= 0)
            {
                return;
            }

            Span<Complex> values = Phasors.Reserve(ref rounds, count);
            stretch.Apply(projector, window, values, next - first);
            for (int i = 0; gain != 1 && i < count; i++)
            {
                values[i] *= gain;
            }

            sink(values);
            next += projector.Support(stretch.Modes with { Count = count }).End - first;
            owed -= count;
        }
    }
}
