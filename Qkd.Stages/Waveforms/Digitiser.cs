using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using MathNet.Numerics.Distributions;

namespace Qkd.Stages.Waveforms;

/// <summary>The digitiser's rails and its step, in a trace's units.</summary>
internal sealed record Digitiser(double Low, double High, double Step)
{
    /// <summary>Noise of so many steps makes the rounding error independent of the signal, to 1e-5 of a step squared.</summary>
    public const double DitherSteps = 0.8;

    private const int SmallestPile = 12;

    /// <summary>From the layout's range, or else from the codes of the shot noise: signed or not, and shifted left or not.</summary>
    public static Digitiser Of(WaveformLayout layout, ReadOnlySpan<float> shot)
    {
        double levels = Math.ScaleB(1, layout.AdcBits), sum = 0;
        if (layout.AdcRange is var (low, high))
        {
            return new Digitiser(low, high, (high - low) / levels);
        }

        long differences = 0;
        foreach (float sample in shot)
        {
            differences |= float.IsInteger(sample) ? (long)sample - (long)shot[0] : throw new TraceException(
                $"it holds {sample}, which is no code of a digitiser. State the rails in the same units as adc_range in the layout, "
                + "so that clipping can be seen");
            sum += sample;
        }

        double step = Math.Max(1, differences & -differences), span = Math.Min(levels * step, Math.Max(levels, 1 << 16));
        return sum / shot.Length > span / 4 ? new Digitiser(0, span, step) : new Digitiser(-span / 2, span / 2, step);
    }

    /// <summary>Refuses a block that touches a rail, or that piles up on its extreme as behind a lower rail than the stated one.</summary>
    public void Check(ReadOnlySpan<float> samples, float lowest, float highest, double zero, int channel, long first)
    {
        foreach ((float extreme, double rail, int inwards) in (ReadOnlySpan<(float, double, int)>)[(lowest, Low, 1), (highest, High, -1)])
        {
            // Some digitisers stop one code short of the rail.
            bool atRail = (extreme - rail) * inwards < 1.5 * Step;
            if (atRail || ((zero - extreme) * inwards > 2 * Step && PilesUp(samples, extreme)))
            {
                throw new TraceException(
                    $"the digitiser clipped: sample {first + samples.IndexOf(extreme)} of channel {channel + 1} is {extreme}, "
                    + (atRail ? $"and the rails are {Low:G6} and {High:G6}" : "a level on which samples pile up")
                    + ". Clipping can hide an attack: record again with a wider range, or correct adc_bits or adc_range")
                { Fatal = true };
            }
        }
    }

    /// <summary>
    /// The share of a weak noise's variance that it keeps beside the shot noise, at most 1. Alone, noise of less than a step
    /// rounds unevenly, and can seem larger than it is.
    /// </summary>
    /// <param name="level">Any value that the digitiser gives.</param>
    public double DitheredShare(double mean, double variance, double level)
    {
        double measured = variance / (Step * Step), offset = Math.Abs(Math.IEEERemainder((mean - level) / Step, 1));
        if (measured > DitherSteps * DitherSteps + 1.0 / 12 || measured == 0)
        {
            return 1;
        }

        // Where several Gaussians round alike, the narrowest is the safe one: hence the allowance for the measurement's error.
        double CentreFor(double width) => Bisect(0.5, centre => Rounded(centre, width).Mean >= offset);
        double sigma = Bisect(1, width => Rounded(CentreFor(width), width).Variance >= 0.998 * measured);
        return Math.Min(1, (sigma * sigma + 1.0 / 12) / measured);
    }

    /// <summary>The least value from 0 to the given one that is enough.</summary>
    private static double Bisect(double high, Func<double, bool> enough)
    {
        double low = 0;
        for (int halving = 0; halving < 24; halving++)
        {
            double middle = (low + high) / 2;
            (low, high) = enough(middle) ? (low, middle) : (middle, high);
        }

        return high;
    }

    private static (double Mean, double Variance) Rounded(double centre, double width)
    {
        double mean = 0, squares = 0;
        for (int code = -6; code <= 7; code++)
        {
            double share = Normal.CDF(centre, width, code + 0.5) - Normal.CDF(centre, width, code - 0.5);
            (mean, squares) = (mean + share * code, squares + share * code * code);
        }

        return (mean, squares - mean * mean);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int CountNear(ReadOnlySpan<float> samples, float level, float distance)
    {
        Vector<int> count = default;
        foreach (Vector<float> values in MemoryMarshal.Cast<float, Vector<float>>(samples))
        {
            count -= Vector.LessThanOrEqual(Vector.Abs(values - new Vector<float>(level)), new Vector<float>(distance));
        }

        return Vector.Sum(count);
    }

    /// <summary>In the tail of any noise a level is rarer than the one inside it.</summary>
    private static bool PilesUp(ReadOnlySpan<float> samples, float extreme)
    {
        int pile = CountNear(samples, extreme, 0);
        if (pile < SmallestPile)
        {
            return false;
        }

        // The next level is looked for, since the stated step may be finer than the true one.
        float gap = float.PositiveInfinity;
        foreach (float sample in samples)
        {
            gap = sample == extreme ? gap : Math.Min(gap, Math.Abs(sample - extreme));
        }

        // A block of one value is a dropout, which the pilots will show.
        return float.IsFinite(gap) && pile > 3 * (CountNear(samples, extreme, 1.5f * gap) - pile);
    }
}
