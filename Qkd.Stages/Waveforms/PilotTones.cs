using System.Numerics;
using System.Runtime.CompilerServices;
using MathNet.Numerics;

namespace Qkd.Stages.Waveforms;

/// <summary>The continuous kind's pilots. The tones' common phase is the lasers', and their difference is Alice's clock.</summary>
internal sealed class PilotTones : IPilotScheme
{
    /// <summary>A sinc of so many pilots to either side, under this Kaiser window, keeps the other tone and the symbols 75 dB down.</summary>
    private const double Reach = 3, KaiserBeta = 7.5;

    /// <summary>Pilots that are added before the tones are compared, so that weak ones lose nothing to the product of their noises.</summary>
    private const int CoherentPilots = 8;

    private readonly ContinuousLayout layout;
    private readonly ModeShape tone;
    private readonly ToneSearch search;

    public PilotTones(ContinuousLayout layout)
    {
        (this.layout, search) = (layout, new ToneSearch(layout));
        double period = layout.AdcRate / layout.ToneGuard;
        tone = new ModeShape(samples => LowPass(samples / period), Reach * period, period);
    }

    /// <summary>The clock carries the phase from the tones over to the symbols, where 4 mrad cost 0.02 mSNU.</summary>
    public double WantedPrecision
    {
        get
        {
            double lever = Math.Abs((layout.PilotsFrequencies.First + layout.PilotsFrequencies.Second) / 2 - layout.FrequencyShift);
            return 0.004 * layout.AdcRate / (Math.Tau * Math.Max(lever, layout.SymbolRate / 2));
        }
    }

    public double LargestJump => 25 * WantedPrecision;

    public IPilotReader Reader(TraceCalibration calibration) => new ToneReader(this, calibration);

    private static double LowPass(double pilots) =>
        Phasors.Sinc(pilots) * SpecialFunctions.BesselI0(KaiserBeta * Math.Sqrt(Math.Max(0, 1 - pilots * pilots / (Reach * Reach))));

    private sealed class ToneReader(PilotTones scheme, TraceCalibration calibration) : IPilotReader
    {
        private readonly ContinuousLayout layout = scheme.layout;
        private readonly Projector firstTone = new(scheme.tone, calibration.Front), secondTone = new(scheme.tone, calibration.Front);
        private Complex[] firsts = [], seconds = [];

        public Timing Acquire(TraceWindow window, CancellationToken cancellation) => scheme.search.Find(window, calibration, cancellation);

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public Mark Probe(TraceWindow window, Timing timing, Slots slots)
        {
            int count = Project(window, timing, slots), groups = count / CoherentPilots;
            Complex difference = 0;
            for (int group = 0; group < groups; group++)
            {
                Complex first = 0, second = 0;
                int start = group * count / groups, end = (group + 1) * count / groups;
                for (int pilot = start; pilot < end; pilot++)
                {
                    (first, second) = (first + firsts[pilot], second + seconds[pilot]);
                }

                difference += second.Against(first) * (1.0 / (end - start));
            }

            double noise = calibration.NoisePower, samplesPerRadian = timing.Rate / (Math.Tau * layout.ToneSpacing);
            double one = Math.Max(Phasors.MeanPower(firsts.AsSpan(0, count)) - noise, 1e-9);
            double other = Math.Max(Phasors.MeanPower(seconds.AsSpan(0, count)) - noise, 1e-9);
            double variance = samplesPerRadian * samplesPerRadian * noise * (1 / one + 1 / other) / (2 * count);
            double time = slots.TimeOf((count - 1) / 2.0), instant = timing.InstantOf(time) - difference.Phase * samplesPerRadian;

            Span<Complex> both = firsts.AsSpan(0, count);
            Combine(Phasors.Turn(-difference.Phase), both);
            double advance = PhaseSmoother.Advance(both, PhaseSmoother.Memory(layout, (one + other) / noise));

            // With one tone gone the clock is lost, however bright the other.
            double photons = Math.Min(Phasors.MeanPower(both) - noise, Math.Min(one / Weights.First, other / Weights.Second) * 2);
            return new Mark(time, instant, variance, timing.Beat + advance / (slots.Period * timing.Rate), photons);
        }

        public void Read(TraceWindow window, Timing timing, Slots slots, Span<Complex> pilots) =>
            Combine(Complex.One, pilots[..Project(window, timing, slots)]);

        public double Sideband(TraceWindow window, Timing timing, Slots slots)
        {
            double[] tones = [layout.PilotsFrequencies.First, layout.PilotsFrequencies.Second];
            double beat = timing.Beat * timing.Rate / Math.Tau;
            foreach (double frequency in tones)
            {
                // One real channel cannot tell an image from a tone that it falls on, nor see one beyond its band.
                double image = Math.Abs(beat - frequency);
                if (image < layout.AdcRate / 2 && tones.All(other => Math.Abs(image - beat - other) > layout.ToneGuard))
                {
                    int count = (int)slots.Count;
                    Span<Complex> wanted = Phasors.Reserve(ref firsts, count), mirrored = Phasors.Reserve(ref seconds, count);
                    firstTone.Project(window, timing.CombOf(slots, frequency), wanted);
                    secondTone.Project(window, timing.CombOf(slots, -frequency), mirrored);
                    double power = Phasors.MeanPower(wanted), error = Math.Sqrt(Phasors.MeanPower(mirrored) / (power * count));
                    return Math.Pow(Math.Max(0, Phasors.Inner(mirrored, wanted).Magnitude / (power * count) - 5 * error), 2);
                }
            }

            return 0;
        }

        /// <summary>The tones' shares of the pilots' power.</summary>
        private (double First, double Second) Weights
        {
            get
            {
                (double first, double second) = layout.PilotsAmplitudes;
                double total = first * first + second * second;
                return (first * first / total, second * second / total);
            }
        }

        private int Project(TraceWindow window, Timing timing, Slots slots)
        {
            int count = (int)slots.Count;
            firstTone.Project(window, timing.CombOf(slots, layout.PilotsFrequencies.First), Phasors.Reserve(ref firsts, count));
            secondTone.Project(window, timing.CombOf(slots, layout.PilotsFrequencies.Second), Phasors.Reserve(ref seconds, count));
            return count;
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private void Combine(Complex turnOfSecond, Span<Complex> pilots)
        {
            (double first, Complex second) = (Math.Sqrt(Weights.First), Math.Sqrt(Weights.Second) * turnOfSecond);
            for (int i = 0; i < pilots.Length; i++)
            {
                pilots[i] = first * firsts[i] + second * seconds[i];
            }
        }
    }
}
