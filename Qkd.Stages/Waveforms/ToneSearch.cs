using System.Numerics;
using System.Runtime.CompilerServices;

namespace Qkd.Stages.Waveforms;

/// <summary>Finds a continuous frame: the beat from the pair of tones, then the start from the header before them.</summary>
internal sealed class ToneSearch
{
    /// <summary>A tone must stand so far above the bins around it, which are this near and this far.</summary>
    private const int Prominence = 25, NearBins = 6, FarBins = 24;

    /// <summary>The share of the power in the symbols' band that the header must explain. Its mirror image can take half.</summary>
    private const double LeastMatch = 0.15;

    private readonly ContinuousLayout layout;
    private readonly ModeShape matched;
    private readonly int size;
    private readonly float[] headerRe, headerIm;

    public ToneSearch(ContinuousLayout layout)
    {
        (this.layout, matched) = (layout, layout.RoundShape());

        // Bins so narrow that the beat's error does not turn the header, and that the tones lie well apart.
        double seconds = Math.Max(layout.HeaderSeconds, 100 / layout.ToneGuard);
        size = (int)BitOperations.RoundUpToPowerOf2((uint)Math.Min(seconds * layout.AdcRate, 1 << 20));
        Complex[] header = FilteredHeader(layout);
        (headerRe, headerIm) = Split(header);
    }

    /// <summary>The header is sought in the symbols' band, at two points a symbol: there the delay is the symbols' own.</summary>
    private double PointSamples => layout.AdcRate / layout.SymbolRate / 2;

    public Timing Find(TraceWindow window, TraceCalibration calibration, CancellationToken cancellation)
    {
        string fault = $"it shows no pilots: no pair of tones {Math.Abs(layout.ToneSpacing) / 1e6:G4} MHz apart. "
            + "Was the light on, and are adc_rate and pilots_frequencies right?";
        bool hadTones = false;
        for (long first = 0; first < window.Length; first += size)
        {
            cancellation.ThrowIfCancellationRequested();
            double? beat = calibration.IsLit(window, first, size) ? FindBeat(window.Channel(0, first)[..size]) : null;
            if (beat is not null && !hadTones)
            {
                // The tones may only just have begun, and a later look at them is then the sharper one.
                window.Load(first, first + 2 * size);
                double sharper = FindBeat(window.Channel(0, first + size)[..size]) ?? beat.Value;
                if (FindStart(window, calibration.Front, first, sharper) is double start)
                {
                    return new Timing(0, start, layout.AdcRate, sharper);
                }

                fault = $"it has the tones, at a beat of {sharper * layout.AdcRate / Math.Tau / 1e6:F3} MHz, but no header before them. "
                    + "Does the trace begin before the frame, and are the layout's dac_rate, zc_rate, zc_root and zc_length right?";
            }

            hadTones = beat is not null;
        }

        throw new TraceException(fault);
    }

    private static (float[] Re, float[] Im) Split(Complex[] values) =>
        (Array.ConvertAll(values, value => (float)value.Real), Array.ConvertAll(values, value => (float)value.Imaginary));

    /// <summary>The header behind the matched filter, from its start to just before its end.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static Complex[] FilteredHeader(ContinuousLayout layout)
    {
        Complex[] chips = layout.Header();
        int symbol = layout.DacSamplesPerSymbol, samples = chips.Length * layout.DacSamplesPerChip, reach = (int)(2 * layout.FilterReach * symbol);
        double[] pulse = [.. Enumerable.Range(0, reach + 1).Select(halves => layout.MatchedPulse(halves / (2.0 * symbol)))];
        var points = new Complex[2 * samples / symbol];
        for (int sample = 0; sample < samples; sample++)
        {
            Complex value = chips[sample / layout.DacSamplesPerChip] * Phasors.Turn(-Math.Tau * layout.FrequencyShift * sample / layout.DacRate);
            int last = Math.Min(points.Length - 1, (2 * sample + reach) / symbol);
            for (int point = Math.Max(0, (2 * sample - reach) / symbol + 1); point <= last; point++)
            {
                points[point] += value * pulse[Math.Abs(2 * sample - point * symbol)];
            }
        }

        double norm = Math.Sqrt(Phasors.Inner(points, points).Real);
        return Array.ConvertAll(points, point => point / norm);
    }

    /// <summary>From the pair, since a single line may be a spur or a mirror image.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double? FindBeat(ReadOnlySpan<float> samples)
    {
        var field = new Complex[size];
        for (int i = 0; i < size; i++)
        {
            field[i] = samples[i];
        }

        double[] power = Spectrum.Of(field);
        int apart = (int)Math.Round(Math.Abs(layout.ToneSpacing) / layout.AdcRate * size), lower = FarBins;
        for (int bin = FarBins; bin + apart + FarBins < size / 2; bin++)
        {
            lower = Math.Min(power[bin], power[bin + apart]) > Math.Min(power[lower], power[lower + apart]) ? bin : lower;
        }

        double Around(int bin) => Enumerable.Range(NearBins, FarBins - NearBins).Average(distance => power[bin - distance] + power[bin + distance]) / 2;
        if (!(power[lower] > Prominence * Around(lower) && power[lower + apart] > Prominence * Around(lower + apart)))
        {
            return null;
        }

        double middle = (Spectrum.PeakNear(power, lower) + Spectrum.PeakNear(power, lower + apart)) / (2 * size);
        return Math.Tau * (middle - (layout.PilotsFrequencies.First + layout.PilotsFrequencies.Second) / (2 * layout.AdcRate));
    }

    /// <summary>The sample at which the header ends, given a block in which the tones first showed.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double? FindStart(TraceWindow window, FrontEnd front, long first, double beat)
    {
        double headerSamples = layout.HeaderSeconds * layout.AdcRate, earliest = Math.Max(-4 * PointSamples, first - 1.5 * size - headerSamples);
        int length = headerRe.Length, lags = (int)((first + size - headerSamples - earliest) / PointSamples) + 4;
        var points = new Complex[Math.Max(lags, 0) + length];
        var comb = new Comb(earliest, PointSamples, points.Length, beat + Math.Tau * layout.FrequencyShift / layout.AdcRate, 0);
        new Projector(matched, front).Project(window, comb, points);

        (float[] re, float[] im) = Split(points);
        double[] match = Correlate(re, im, Math.Max(lags, 0));
        int best = 1;
        for (int lag = 1; lag + 1 < lags; lag++)
        {
            best = match[lag] > match[best] ? lag : best;
        }

        if (lags < 3 || !(match[best] > LeastMatch * length * Phasors.MeanPower(points.AsSpan(best, length))))
        {
            return null;
        }

        double curvature = 2 * match[best] - match[best - 1] - match[best + 1];
        double shift = curvature > 0 ? Math.Clamp((match[best + 1] - match[best - 1]) / (2 * curvature), -1, 1) : 0;
        return earliest + (best + shift) * PointSamples + headerSamples;
    }

    /// <summary>The power of the points' overlap with the header at each lag, a vector of lags at a time.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double[] Correlate(float[] re, float[] im, int lags)
    {
        int lanes = Vector<float>.Count;
        (re, im) = ([.. re, .. new float[lanes]], [.. im, .. new float[lanes]]);
        var match = new double[lags + lanes];
        for (int lag = 0; lag < lags; lag += lanes)
        {
            Vector<float> real = default, imaginary = default;
            for (int point = 0; point < headerRe.Length; point++)
            {
                Vector<float> x = Vector.LoadUnsafe(ref re[lag], (nuint)point), y = Vector.LoadUnsafe(ref im[lag], (nuint)point);
                real += x * headerRe[point] + y * headerIm[point];
                imaginary += y * headerRe[point] - x * headerIm[point];
            }

            for (int lane = 0; lane < lanes; lane++)
            {
                match[lag + lane] = new Complex(real[lane], imaginary[lane]).Power();
            }
        }

        return match;
    }
}
