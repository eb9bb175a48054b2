using System.Numerics;

namespace Qkd.Stages.Waveforms;

/// <summary>All that the receiver takes from the two noise traces.</summary>
/// <param name="NoisePower">Of a mode without light, over the whole band: about 1 + νel. It only weighs the pilots.</param>
/// <param name="ElectronicGain">At most 1. It takes out what coarse rounding adds to the electronic noise alone.</param>
internal sealed record TraceCalibration(Digitiser Digitiser, FrontEnd Front, ChannelStatistics Shot, double NoisePower, double ElectronicGain)
{
    public const int MinSamples = 1 << 15;

    private const int CrosstalkSamples = 1 << 17;

    /// <summary>A <see cref="TraceException"/> concerns the shot noise, unless <paramref name="ofElectronic"/> has replaced it.</summary>
    /// <param name="ofElectronic">Makes the exception to throw for a fault of the electronic noise.</param>
    public static TraceCalibration Of(WaveformLayout layout, ITrace shot, ITrace electronic, Func<string, Exception> ofElectronic)
    {
        RequireLength(shot);
        shot.Read(0, MinSamples);
        var digitiser = Digitiser.Of(layout, shot.Channel(0));

        // Each tap's error adds about one part in as many as there are samples, so a short calibration affords fewer.
        int order = (int)Math.Min(layout.WhiteningOrder, Math.Max(8, shot.Length >> 14));
        var lit = ChannelStatistics.Of(shot, layout.Channels, order, digitiser);
        ChannelStatistics dark;
        try
        {
            RequireLength(electronic);
            dark = ChannelStatistics.Of(electronic, layout.Channels, order, digitiser);
        }
        catch (TraceException fault)
        {
            throw ofElectronic(fault.Message);
        }

        RequireVacuum(lit, dark, digitiser);
        double[][] whitening = [.. lit.Lags.Zip(dark.Lags, (on, off) => FrontEnd.WhiteningOf([.. on.Zip(off, (a, b) => a - b)]))];
        Complex[] mixing = layout is PulsedLayout pulsed
            ? FrontEnd.MixingOf(Crosstalk(whitening, shot, lit, electronic, dark), double.DegreesToRadians(pulsed.SkewDegrees))
            : [Math.Sqrt(2)];

        electronic.Read(0, 1);
        IEnumerable<int> channels = Enumerable.Range(0, layout.Channels);
        double share = channels.Min(channel => digitiser.DitheredShare(dark.Means[channel], dark.Lags[channel][0], electronic.Channel(channel)[0]));
        double noise = channels.Average(channel => lit.Lags[channel][0] / (lit.Lags[channel][0] - dark.Lags[channel][0]));
        return new TraceCalibration(digitiser, new FrontEnd(whitening, mixing), lit, noise, Math.Sqrt(share));
    }

    /// <summary>Whether these samples may hold pilots. It spares the search for a frame most of the darkness.</summary>
    public bool IsLit(TraceWindow window, long first, int count)
    {
        window.Load(first, first + count);
        ReadOnlySpan<float> samples = window.Channel(0, first)[..count];
        return ChannelStatistics.Dot(samples, samples) > 1.03 * count * Shot.Lags[0][0];
    }

    private static void RequireLength(ITrace noise)
    {
        if (noise.Length < MinSamples)
        {
            throw new TraceException($"it has {noise.Length} samples, and a noise trace needs at least {MinSamples}");
        }
    }

    private static void RequireVacuum(ChannelStatistics lit, ChannelStatistics dark, Digitiser digitiser)
    {
        foreach ((double on, double off) in lit.Lags.Zip(dark.Lags, (on, off) => (on[0], off[0])))
        {
            if (!(on > 1.1 * off))
            {
                throw new TraceException($"its variance {on:G4} must exceed the electronic noise's {off:G4} by a tenth or more: "
                    + "are the two swapped, or was the local oscillator off?");
            }

            double steps = Math.Sqrt(Math.Max(0, on / (digitiser.Step * digitiser.Step) - 1.0 / 12));
            if (steps < Digitiser.DitherSteps)
            {
                throw new TraceException($"its standard deviation is {steps:F2} steps of the digitiser. Below {Digitiser.DitherSteps} "
                    + "the rounding is no noise that can be calibrated: record with a narrower range");
            }
        }

        if (Math.Abs(lit.Kurtosis - 3) > 0.25)
        {
            throw new TraceException($"it is not Gaussian noise: its kurtosis is {lit.Kurtosis:F2}, not 3. Was the signal blocked?");
        }
    }

    /// <summary>The correlation of the two whitened channels' vacuum; 0 unless it stands out from its error.</summary>
    private static double Crosstalk(double[][] whitening, ITrace shot, ChannelStatistics lit, ITrace electronic, ChannelStatistics dark)
    {
        int count = (int)Math.Min(CrosstalkSamples, Math.Min(shot.Length, electronic.Length));
        var front = new FrontEnd(whitening, FrontEnd.MixingOf(0, 0));
        Complex[] FieldOf(ITrace trace, double[] means) => front.Field(new TraceWindow(2).Open(trace, means, null), 0, count);
        double[] on = [.. FieldOf(shot, lit.Means).Select(z => 2 * z.Real * z.Imaginary)];
        double[] off = [.. FieldOf(electronic, dark.Means).Select(z => 2 * z.Real * z.Imaginary)];
        double correlation = on.Average() - off.Average(), error = Math.Sqrt((on.Sum(x => x * x) + off.Sum(x => x * x))) / count;
        return Math.Abs(correlation) < 4 * error ? 0
            : Math.Abs(correlation) < 0.3 ? correlation
            : throw new TraceException($"its two channels have a correlation of {correlation:F2}: are they I and Q of one receiver?");
    }
}
