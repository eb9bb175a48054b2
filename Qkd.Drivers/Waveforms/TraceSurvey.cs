using System.Numerics;
using Qkd.Drivers.Recordings;
using Qkd.Stages.Waveforms;

namespace Qkd.Drivers.Waveforms;

/// <summary>What can be said of a recording's first trace without a layout.</summary>
/// <param name="Spectrum">The power in each bin, from 0 up for one channel and from minus half the rate for two.</param>
/// <param name="Envelope">The variance in equal steps along the trace.</param>
internal sealed record TraceSurvey(
    RecordingFile File, string Description, int Channels, int Frames, long Samples, bool Simulated, double[] Spectrum, double[] Envelope)
{
    public const int Bins = 4096;

    private const int Looks = 256;

    /// <summary>In cycles a sample.</summary>
    public double FrequencyOf(int bin) => (double)bin / Bins - (Channels == 2 ? 0.5 : 0);

    public static TraceSurvey Of(Recording recording)
    {
        var trace = new RecordedTrace(recording, recording.Frames[0]);
        int channels = recording.ColumnNames.Length, looks = (int)Math.Min(Looks, trace.Length / Bins);
        if (looks == 0)
        {
            throw recording.File.Refusal($"it has {trace.Length} samples, too few for a trace");
        }

        TraceWindow window = new TraceWindow(channels).Open(trace, ChannelStatistics.MeansOf(trace, channels), null);
        (var spectrum, var envelope) = (new double[Bins * channels / 2], new double[looks]);
        for (int look = 0; look < looks; look++)
        {
            Complex[] field = Raw(window, channels, look * (trace.Length / looks));
            envelope[look] = Phasors.MeanPower(field);
            double[] power = Stages.Waveforms.Spectrum.Of(field);
            for (int bin = 0; bin < spectrum.Length; bin++)
            {
                spectrum[bin] += power[(bin + (channels - 1) * Bins / 2) % Bins] / looks;
            }
        }

        return new TraceSurvey(recording.File, recording.Description, channels, recording.Frames.Count, trace.Length, recording.Simulated, spectrum, envelope);
    }

    /// <summary>
    /// The survey of a recording that is a trace, or null. Rounds are independent of each other, while samples have a
    /// shaped spectrum with the pilots' lines in it.
    /// </summary>
    public static TraceSurvey? Recognise(RecordingFile file)
    {
        foreach (bool oneChannel in (bool[])[false, true])
        {
            try
            {
                using var recording = new Recording(file with { Trace = true, OneChannel = oneChannel });
                return recording.Frames[0].Rounds >= 4 * Bins && Of(recording) is var survey && survey.HasPilots() ? survey : null;
            }
            catch (InputException)
            {
                // If it cannot be read either way, reading it as rounds will say why.
            }
        }

        return null;
    }

    /// <summary>The strongest lines that stand well above the bins around them, in cycles a sample, the lowest first.</summary>
    public double[] Lines()
    {
        bool IsLine(int bin) => Spectrum[bin] == Spectrum[(bin - 3)..(bin + 4)].Max() && Spectrum[bin] > 5 * Math.Max(Spectrum[bin - 6], Spectrum[bin + 6]);
        return [.. Enumerable.Range(6, Spectrum.Length - 12).Where(IsLine).OrderByDescending(bin => Spectrum[bin]).Take(6).Order().Select(FrequencyOf)];
    }

    private static Complex[] Raw(TraceWindow window, int channels, long first)
    {
        window.Load(first, first + Bins);
        ReadOnlySpan<float> re = window.Channel(0, first), im = window.Channel(channels - 1, first);
        var field = new Complex[Bins];
        for (int i = 0; i < Bins; i++)
        {
            field[i] = new Complex(re[i], channels == 2 ? im[i] : 0);
        }

        return field;
    }

    /// <summary>Rounds with some hum on them have lines too, but not a tenth of their power in them.</summary>
    private bool HasPilots()
    {
        double floor = Spectrum.Order().ElementAt(Spectrum.Length / 2);
        return Lines().Length >= 2 && Spectrum.Where(power => power > 20 * floor).Sum() > 0.1 * Spectrum.Sum();
    }
}
