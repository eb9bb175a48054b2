using System.Numerics;
using System.Runtime.CompilerServices;

namespace Qkd.Stages.Waveforms;

/// <summary>The pulsed kind's pilots.</summary>
internal sealed class ReferencePulses(PulsedLayout layout) : IPilotScheme
{
    /// <summary>The search moves on by so many references, and looks at twice as many besides the header's.</summary>
    private const int SearchHop = 128, ProbedReferences = 128;

    private readonly PulsedLayout layout = layout;
    private readonly ModeShape pulse = layout.RoundShape(), slope = layout.ShapeOf(widths => widths * PulsedLayout.Pulse(widths));
    private readonly Complex[] header = layout.Header();

    public double WantedPrecision => 0.01 * layout.WidthSamples;

    public double LargestJump => 0.25 * layout.WidthSamples;

    private double Period => layout.Pilots.Period * layout.AdcRate;

    public IPilotReader Reader(TraceCalibration calibration) => new PulseReader(this, calibration);

    /// <summary>The first reference's centre from the line that the pulses put into |field|², and the beat from inside them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (double Centre, double Beat) Coarse(Complex[] field)
    {
        Complex line = 0, wave = 1, stride = Phasors.Turn(Math.Tau / Period), advance = 0;
        foreach (Complex value in field)
        {
            line += value.Power() * wave;
            wave *= stride;
        }

        double centre = (line.Phase / Math.Tau + 1) % 1 * Period, reach = 1.5 * layout.WidthSamples;
        for (double at = centre; at + reach + 2 < field.Length; at += Period)
        {
            for (int sample = (int)Math.Max(0, at - reach); sample < at + reach; sample++)
            {
                advance += field[sample + 1].Against(field[sample]);
            }
        }

        return (centre, advance.Phase);
    }

    /// <summary>The place of the header's first reference, if it is there and enough plain ones follow it.</summary>
    private int? FindHeader(ReadOnlySpan<Complex> references, double advance, double noise)
    {
        Complex[] turned = [.. header.Select((chip, index) => chip * Phasors.Turn(advance * index))];
        for (int first = 0; first <= SearchHop + SearchHop / 4; first++)
        {
            ReadOnlySpan<Complex> candidate = references.Slice(first, header.Length);
            double power = Phasors.MeanPower(candidate), matched = Phasors.Inner(candidate, turned).Power() / (header.Length * header.Length);
            if (matched > power / 2 && power > 2 * noise)
            {
                return first;
            }
        }

        return null;
    }

    private sealed class PulseReader(ReferencePulses scheme, TraceCalibration calibration) : IPilotReader
    {
        private readonly PulsedLayout layout = scheme.layout;
        private readonly Projector pulses = new(scheme.pulse, calibration.Front), slopes = new(scheme.slope, calibration.Front);

        public Timing Acquire(TraceWindow window, CancellationToken cancellation)
        {
            double period = scheme.Period;
            var references = new Complex[layout.ZcLength + 2 * SearchHop];
            int samples = (int)(references.Length * period);
            for (long first = 0; first < window.Length; first += (long)(SearchHop * period))
            {
                cancellation.ThrowIfCancellationRequested();
                if (!calibration.IsLit(window, first - 2 * (int)period, samples + 4 * (int)period))
                {
                    continue;
                }

                (double centre, double beat) = scheme.Coarse(calibration.Front.Field(window, first, samples));
                pulses.Project(window, new Comb(first + centre, period, references.Length, beat, 0), references);

                // The beat may exceed the references' rate: their advance gives only what the coarse value left over.
                double advance = Phasors.Inner(references.AsSpan(1), references).Phase;
                if (scheme.FindHeader(references, advance, calibration.NoisePower) is int start)
                {
                    return new Timing(0, first + centre + (start + layout.ZcLength) * period, layout.AdcRate, beat + advance / period);
                }
            }

            throw new TraceException("it shows no pilots, or no header before them. Was the light on, does the trace begin before the frame, "
                + "is I the first channel, and are the layout's rates, zc_root and zc_length right?");
        }

        public Mark Probe(TraceWindow window, Timing timing, Slots slots)
        {
            int count = (int)Math.Min(slots.Count, ProbedReferences);
            slots = slots.Slice((slots.Count - count) / 2, count);
            Span<Complex> heights = stackalloc Complex[count], tilts = stackalloc Complex[count];
            Comb comb = timing.CombOf(slots, 0);
            pulses.Project(window, comb, heights);
            slopes.Project(window, comb, tilts);

            // A Gaussian that is late by δ has δ/(√2·width) as much of the first Hermite mode as of its own.
            double photons = Math.Max(Phasors.MeanPower(heights) - calibration.NoisePower, 1e-9), width = layout.WidthSamples;
            double late = Math.Sqrt(2) * width * Phasors.Inner(tilts, heights).Real / (count * photons), time = slots.TimeOf((count - 1) / 2.0);
            double variance = width * width * calibration.NoisePower * (photons + calibration.NoisePower) / (count * photons * photons);
            double beat = timing.Beat + Phasors.Inner(heights[1..], heights).Phase / comb.Step;
            return new Mark(time, timing.InstantOf(time) + late, variance, beat, photons);
        }

        public void Read(TraceWindow window, Timing timing, Slots slots, Span<Complex> pilots) =>
            pulses.Project(window, timing.CombOf(slots, 0), pilots);

        /// <summary>These pulses lie on the laser's own frequency.</summary>
        public double Sideband(TraceWindow window, Timing timing, Slots slots) => 0;
    }
}
