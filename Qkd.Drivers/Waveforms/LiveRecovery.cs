using System.Collections.Concurrent;
using System.Numerics;
using Qkd.Stages.Estimation;
using Qkd.Stages.Waveforms;

namespace Qkd.Drivers.Waveforms;

/// <summary>
/// Recovers one live session's frames, on any threads. The session needs νel before any light has shown the beat, so it is
/// given the least νel of all allowed beats. Each frame is then scaled by the shot noise that has passed through its plan,
/// to the floor 1 + νel. A noisier beat thus acts as a less efficient detector than the stated one, which is the safe side.
/// </summary>
internal sealed class LiveRecovery
{
    private const int TriedBeats = 17, TriedRounds = 1 << 15;

    /// <summary>A scale serves later frames whose beat is within this share of a round's bandwidth.</summary>
    private const double SameBeat = 0.005;

    private readonly WaveformLayout layout;
    private readonly ReadOnlyMemory<short> shot, electronic;
    private readonly WaveformReceiver receiver;
    private readonly ConcurrentBag<FrameRecoverer> idle = [];
    private volatile Scale? latest;

    /// <summary>Throws <see cref="InvalidDataException"/> if the noise cannot serve.</summary>
    public LiveRecovery(WaveformLayout layout, ReadOnlyMemory<short> shot, ReadOnlyMemory<short> electronic, double etaD)
    {
        (this.layout, this.shot, this.electronic) = (layout, shot, electronic);
        try
        {
            receiver = new WaveformReceiver(layout, TraceCalibration.Of(layout, Trace(shot), Trace(electronic), OfElectronic));
        }
        catch (TraceException fault)
        {
            throw OfShot(fault.Message);
        }

        (double share, ElectronicCorrelation) = SurveyBeats();
        Calibration = NoiseCalibration.From(etaD, new NoiseVariance(1, RoundsIn(shot)), new NoiseVariance(share, RoundsIn(electronic))).Calibration;
    }

    public Calibration Calibration { get; }

    /// <summary>The most that the electronic noise correlates neighbouring rounds.</summary>
    public double ElectronicCorrelation { get; }

    /// <summary>A frame's rounds in amplitude units. Throws <see cref="TraceException"/> or <see cref="InvalidDataException"/>.</summary>
    public Vector2[] Recover(ReadOnlyMemory<short> codes, CancellationToken cancellation)
    {
        FrameRecoverer recoverer = idle.TryTake(out FrameRecoverer? found) ? found : new FrameRecoverer(receiver);
        Vector2[] rounds = [];
        int filled = 0;
        void Keep(ReadOnlySpan<Complex> values)
        {
            foreach (Complex value in values)
            {
                rounds[filled++] = new Vector2((float)value.Real, (float)value.Imaginary);
            }
        }

        Power lit = new(), dark = new();
        Scale? scale = latest;
        (double Low, double High) beats = default;
        NoiseJob[] NoiseFor(FrameClock clock)
        {
            rounds = new Vector2[layout.Rounds.Count];
            beats = (clock.Marks.Min(mark => mark.Beat), clock.Marks.Max(mark => mark.Beat));
            double apart = scale is null ? double.PositiveInfinity : Math.Max(Math.Abs(beats.Low - scale.LowBeat), Math.Abs(beats.High - scale.HighBeat));
            scale = apart < SameBeat * Math.Tau / receiver.RoundShape.Feature ? scale : null;
            return scale is not null ? []
                : [new(Trace(shot), 1, lit.Add, OfShot), new(Trace(electronic), receiver.Calibration.ElectronicGain, dark.Add, OfElectronic)];
        }

        recoverer.Recover(Trace(codes), receiver.Calibration.Shot.Means, Keep, NoiseFor, cancellation);
        idle.Add(recoverer);
        float factor = (scale ?? (latest = new Scale(beats.Low, beats.High, FactorOf(lit.Mean, dark.Mean)))).Factor;
        foreach (ref Vector2 round in rounds.AsSpan())
        {
            round *= factor;
        }

        return rounds;
    }

    private static InvalidDataException OfShot(string cause) => new($"its shot-noise trace: {cause}");

    private static InvalidDataException OfElectronic(string cause) => new($"its electronic-noise trace: {cause}");

    private MemoryTrace Trace(ReadOnlyMemory<short> codes) => new(codes, layout.Channels);

    /// <summary>A little is lost between the plan's stretches.</summary>
    private long RoundsIn(ReadOnlyMemory<short> codes) => (long)(0.95 * codes.Length / (layout.Channels * layout.Rounds.Period * layout.AdcRate));

    private float FactorOf(double shotPower, double electronicPower)
    {
        double nuEl = electronicPower / (shotPower - electronicPower), promised = Calibration.Detector.NuEl;
        return nuEl >= promised
            ? (float)Math.Sqrt((1 + promised) / shotPower)
            : throw new InvalidDataException($"at its beat the electronic noise is {nuEl:F4} SNU, below the {promised:F4} that the session trusts");
    }

    /// <summary>The electronic noise's least share of the shot noise, less its error, and its largest correlation.</summary>
    private (double Share, double Correlation) SurveyBeats()
    {
        int count = (int)Math.Min(TriedRounds, Math.Min(RoundsIn(shot), RoundsIn(electronic)));
        InputException.ThrowUnless(count >= NoiseVariance.MinSamples, $"its noise traces hold {count} rounds, and need {NoiseVariance.MinSamples}");
        var projector = new Projector(receiver.RoundShape, receiver.Calibration.Front);
        TraceWindow Open(ReadOnlyMemory<short> codes) =>
            new TraceWindow(layout.Channels).Open(Trace(codes), ChannelStatistics.MeansOf(Trace(codes), layout.Channels), null);
        (TraceWindow lit, TraceWindow dark) = (Open(shot), Open(electronic));
        Complex[] on = new Complex[count], off = new Complex[count];
        double share = 1, correlation = 0, gain = Math.Pow(receiver.Calibration.ElectronicGain, 2);
        for (int tried = 0; tried < TriedBeats; tried++)
        {
            double beat = double.Lerp(layout.AllowedBeats.Low, layout.AllowedBeats.High, tried / (TriedBeats - 1.0));
            var timing = new Timing(layout.Rounds.First, receiver.RoundShape.Reach, layout.AdcRate, Math.Tau * beat / layout.AdcRate);
            Comb modes = timing.CombOf(layout.Rounds.Slice(0, count), layout.RoundFrequency);
            projector.Project(lit, modes, on);
            projector.Project(dark, modes, off);
            share = Math.Min(share, gain * Phasors.MeanPower(off) / Phasors.MeanPower(on));
            correlation = Math.Max(correlation, Phasors.Inner(off.AsSpan(1), off).Magnitude / Phasors.Inner(on, on).Real);
        }

        // The hundredth allows for the beats between those tried.
        return (share * (0.99 - 5 * Math.Sqrt(2.0 / count)), Math.Min(correlation, 0.03));
    }

    /// <param name="Factor">From recovered rounds to amplitude units.</param>
    private sealed record Scale(double LowBeat, double HighBeat, float Factor);

    private sealed class Power
    {
        private double sum;
        private long count;

        public double Mean => sum / count;

        public void Add(ReadOnlySpan<Complex> rounds) => (sum, count) = (sum + Phasors.Inner(rounds, rounds).Real, count + rounds.Length);
    }
}
