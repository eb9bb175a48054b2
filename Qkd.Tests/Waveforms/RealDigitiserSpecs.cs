using System.Numerics;
using Qkd.Stages.Waveforms;
using static Qkd.Tests.Waveforms.SimulatedTraces;

namespace Qkd.Tests.Waveforms;

/// <summary>Traces as digitisers give them, and as Eve could shape them: each yields the link's rounds or a refusal with its cause.</summary>
public sealed class RealDigitiserSpecs
{
    private const int Symbols = 20_000;

    [Theory]
    [InlineData("pulsed", 8, 1, 0)]
    [InlineData("continuous", 8, 1, 128)]
    [InlineData("pulsed", 12, 16, 0)]
    [InlineData("continuous", 12, 1, 2048)]
    public void Coarse_unsigned_and_shifted_codes_give_the_link_and_show_their_rails(string kind, int bits, int step, int middle)
    {
        var link = new SimulatedTraces(LayoutOf(kind, Symbols, bits: bits));
        short[] Stored(short[] codes) => [.. codes.Select(code => (short)(code * step + middle))];
        WaveformReceiver receiver = link.Receiver(Stored(link.Noise(true)), Stored(link.Noise(false)));
        short[] signal = link.Signal();

        ShowsTheLink(link, Recover(link, Stored(signal), receiver));
        foreach ((int place, int rail) in new[] { (5, (1 << bits - 1) - 1), (signal.Length - 1, -1 << bits - 1) })
        {
            short[] clipped = [.. signal[..place], (short)rail, .. signal[(place + 1)..]];
            Assert.True(Refusal(link, Stored(clipped), "the digitiser clipped", receiver).Fatal);
        }
    }

    [Theory]
    [InlineData("pulsed", 0, -90)]
    [InlineData("pulsed", 4e6, 0)]
    [InlineData("pulsed", -52e6, 90)]
    [InlineData("continuous", 0, -90)]
    [InlineData("continuous", -10e6, 0)]
    [InlineData("continuous", 140e6, 90)]
    public void Any_beat_and_clock_within_the_bounds_is_followed(string kind, double beat, double ppm)
    {
        var link = new SimulatedTraces(LayoutOf(kind, Symbols, kind == "pulsed" ? "\"skew_degrees\": -5" : ""), beat, ppm);

        ShowsTheLink(link, Recover(link, link.Signal()));
    }

    [Theory]
    [InlineData("pulsed", "\"beat_range\": [15e6, 20e6]", 23e6, 0, "lies outside 15.000 to 20.000 MHz")]
    [InlineData("pulsed", "", 80e6, 0, "lies outside -68.159 to 68.159 MHz")]
    [InlineData("pulsed", "", 23e6, 160, "max_clock_ppm allows 100")]
    [InlineData("continuous", "", -40e6, 0, "lies outside -25.000 to 260.000 MHz")]
    [InlineData("continuous", "\"max_clock_ppm\": 10", 23e6, -30, "runs -30 ppm")]
    public void Pilots_cannot_lead_the_beat_or_the_clock_out_of_bounds(string kind, string more, double beat, double ppm, string cause)
    {
        var link = new SimulatedTraces(LayoutOf(kind, Symbols, more), beat, ppm);

        Refusal(link, link.Signal(), cause);
    }

    /// <summary>1000 samples are whole periods of both kinds' pilots, so that only the frame's early end shows their loss.</summary>
    [Theory]
    [InlineData("pulsed")]
    [InlineData("continuous")]
    public void Dropped_samples_a_lost_pilot_and_a_cut_trace_are_refused(string kind)
    {
        var link = new SimulatedTraces(LayoutOf(kind, Symbols));
        WaveformReceiver receiver = link.Receiver();
        short[] signal = link.Signal(), vacuum = link.Noise(true, 2000);
        int channels = link.Layout.Channels, middle = signal.Length / (2 * channels) * channels;
        foreach (int samples in new[] { 3, 50, 125, 1000, 1024 })
        {
            Assert.False(Refusal(link, [.. signal[..middle], .. signal[(middle + samples * channels)..]], "drop samples", receiver).Fatal);
        }

        Refusal(link, [.. signal[..middle], .. vacuum, .. signal[(middle + vacuum.Length)..]], "fade or jump near symbol", receiver);
        Refusal(link, signal[..middle], "Was it cut short", receiver);
        Refusal(link, signal[middle..], "no header", receiver);
        Refusal(link, link.Noise(true), "no pilots", receiver);
    }

    [Theory]
    [InlineData("pulsed")]
    [InlineData("continuous")]
    public void A_frame_is_found_after_a_long_darkness_and_after_the_end_of_another(string kind)
    {
        var link = new SimulatedTraces(LayoutOf(kind, Symbols));
        short[] earlier = (link with { Frame = 1 }).Signal()[^60_000..];

        ShowsTheLink(link, Recover(link, [.. link.Noise(true, 100_001), .. earlier, .. link.Signal()]));
    }

    [Fact]
    public void An_amplifier_that_saturates_below_the_rails_shows_as_clipping()
    {
        var link = new SimulatedTraces(LayoutOf("continuous", Symbols));
        short[] signal = link.Signal();
        short limit = (short)(0.7 * signal.Max());

        Refusal(link, [.. signal.Select(code => Math.Min(code, limit))], "samples pile up");
    }

    [Fact]
    public void A_second_sideband_is_refused()
    {
        var link = new SimulatedTraces(LayoutOf("continuous", Symbols));
        Modulator light = link.Digitiser.Light(Request, 0, link.Symbols);

        Assert.True(Refusal(link, link.Record(new Leaky(light)), "in the other sideband").Fatal);
    }

    [Fact]
    public void Noise_traces_that_cannot_calibrate_are_refused()
    {
        var link = new SimulatedTraces(LayoutOf("pulsed", 2000));
        short[] shot = link.Noise(true), electronic = link.Noise(false);
        string Cause(short[] on, short[] off) => Assert.Throws<TraceException>(() => link.Receiver(on, off)).Message;

        Assert.Contains("swapped", Cause(electronic, shot));
        Assert.Contains("Was the signal blocked?", Cause(link.Signal(), electronic));
        Assert.Contains("narrower range", Cause([.. shot.Select(code => (short)Math.Round(code / 90.0))], new short[electronic.Length]));
        Assert.Contains("at least 32768", Cause(shot[..1000], electronic));
        Assert.Contains("correlation", Cause([.. shot.Select((_, index) => shot[index & ~1])], electronic));
    }

    [Theory]
    [InlineData(0.2, 0.5)]
    [InlineData(0.35, 0.5)]
    [InlineData(0.35, 0.3)]
    [InlineData(0.35, 0)]
    [InlineData(1.5, 0.5)]
    public void Rounding_never_makes_weak_electronic_noise_count_for_more_than_it_is_beside_the_shot_noise(double sigma, double offset)
    {
        double[] codes = [.. RecordedLink.Noise(200_000, 2 * sigma * sigma, seed: 1).Select(noise => Math.Round(noise.Real + offset))];
        double mean = codes.Average(), variance = codes.Average(code => (code - mean) * (code - mean)), dithered = sigma * sigma + 1.0 / 12;

        double trusted = variance * new Digitiser(-128, 128, 1).DitheredShare(mean, variance, level: 0);

        Assert.InRange(trusted, 0.6 * Math.Min(dithered, variance), 1.02 * dithered);
    }

    private static Complex[] Recover(SimulatedTraces link, short[] codes, WaveformReceiver? receiver = null)
    {
        receiver ??= link.Receiver();
        List<Complex> rounds = [];
        new FrameRecoverer(receiver)
            .Recover(link.Trace(codes), receiver.Calibration.Shot.Means, block => rounds.AddRange(block), _ => [], CancellationToken.None);
        return [.. rounds];
    }

    private static TraceException Refusal(SimulatedTraces link, short[] codes, string cause, WaveformReceiver? receiver = null)
    {
        TraceException refusal = Assert.Throws<TraceException>(() => Recover(link, codes, receiver));
        Assert.True(refusal.Message.Contains(cause, StringComparison.Ordinal), refusal.Message);
        return refusal;
    }

    private static void ShowsTheLink(SimulatedTraces link, Complex[] rounds)
    {
        (Complex mean, double variance) = Fit(link.Layout, rounds, link.Symbols);
        Assert.Equal(link.Layout.Rounds.Count, rounds.Length);
        Assert.InRange((mean - Amplitude).Magnitude, 0, 0.035);
        Assert.InRange(variance, 1.04, 1.17);
    }

    /// <summary>A modulator whose other sideband is only 20 dB down.</summary>
    private sealed class Leaky(Modulator light) : Modulator
    {
        public override double Peak => light.Peak;

        public override double GeneratorUnit => light.GeneratorUnit;

        public override Complex At(double time) => light.At(time) + 0.1 * Complex.Conjugate(light.At(time));
    }
}
