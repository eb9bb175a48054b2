using System.Numerics;
using System.Runtime.CompilerServices;

namespace Qkd.Stages.Waveforms;

/// <summary>
/// The filter that takes the digitiser's channels to a complex field whose vacuum is white, with power 1 a mode.
/// Nothing in it comes from the signal's trace.
/// </summary>
/// <param name="Whitening">For each channel, the taps of a causal filter.</param>
/// <param name="Mixing">For each whitened channel, its factor in the field.</param>
internal sealed record FrontEnd(double[][] Whitening, Complex[] Mixing)
{
    public int Channels => Whitening.Length;

    public int Order => Whitening[0].Length - 1;

    /// <param name="correlation">Of the two whitened channels' vacuum, as crosstalk makes it.</param>
    /// <param name="skew">The hybrid's error in radians. It leaves the vacuum uncorrelated, so no noise trace shows it.</param>
    public static Complex[] MixingOf(double correlation, double skew)
    {
        double gain = 1 / (Math.Sqrt(1 - correlation * correlation) * Math.Cos(skew));
        return [new Complex(1, -correlation * gain - Math.Tan(skew)), new Complex(0, gain)];
    }

    /// <summary>The minimum-phase filter that makes noise of this autocovariance white, with variance 1/2.</summary>
    public static double[] WhiteningOf(double[] lags)
    {
        // Above a steep anti-alias filter there is no shot noise to whiten, and the estimate may even be negative there.
        for (double floor = 0; floor < 0.1; floor = Math.Max(1e-4, 3 * floor))
        {
            if (Predict([lags[0] * (1 + floor), .. lags[1..]]) is var (taps, error) && error > 1e-2 * lags[0])
            {
                return [.. taps.Select(tap => tap / Math.Sqrt(2 * error))];
            }
        }

        throw new TraceException("at some frequencies it lies below the electronic noise: were both recorded with the same settings?");
    }

    /// <summary>The field sample by sample: slow, and meant for short stretches.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Complex[] Field(TraceWindow window, long first, int count)
    {
        window.Load(first - Order, first + count);
        var field = new Complex[count];
        for (int channel = 0; channel < Channels; channel++)
        {
            ReadOnlySpan<float> samples = window.Channel(channel, first - Order);
            double[] taps = Whitening[channel];
            for (int i = 0; i < count; i++)
            {
                double sum = 0;
                for (int lag = 0; lag < taps.Length; lag++)
                {
                    sum += taps[lag] * samples[i + taps.Length - 1 - lag];
                }

                field[i] += Mixing[channel] * sum;
            }
        }

        return field;
    }

    /// <summary>Levinson's recursion. Null if the lags are those of no noise.</summary>
    private static (double[] Taps, double Error)? Predict(double[] lags)
    {
        (double[] taps, double error) = ([1], lags[0]);
        for (int order = 1; order < lags.Length && error > 0; order++)
        {
            double reflection = -taps.Select((tap, lag) => tap * lags[order - lag]).Sum() / error;
            double[] longer = [.. taps, 0];
            taps = [.. longer.Select((tap, lag) => tap + reflection * longer[order - lag])];
            error *= 1 - reflection * reflection;
        }

        return error > 0 ? (taps, error) : null;
    }
}
