using System.Numerics;
using System.Runtime.CompilerServices;
using Qkd.Drivers.Live;
using Qkd.Drivers.Simulation;
using Qkd.Solver.Model;
using Qkd.Stages;
using Qkd.Stages.Waveforms;

namespace Qkd.Drivers.Waveforms.Simulation;

/// <summary>Takes a trace's codes from a sample on, the channels of each sample side by side. The span lasts for the call.</summary>
internal delegate void CodeSink(long firstSample, ReadOnlySpan<short> codes);

/// <summary>A simulated link down to its digitiser: lasers with a beat and a linewidth, two clocks, a resonant detector, and rounding.</summary>
/// <param name="Beat">Hertz.</param>
/// <param name="ClockPpm">How much faster Alice's clock runs than Bob's.</param>
internal sealed record SimulatedDigitiser(WaveformLayout Layout, SimulatedLink Link, double Beat, double ClockPpm)
{
    /// <summary>A frame's symbols are held in memory.</summary>
    public const long MaxSymbols = 20_000_000;

    private const int BlockSamples = GaussianNoise.MaxSamples, DarkRounds = 400;

    /// <summary>The share of the electronic noise that enters behind the detector's response, and so stays white.</summary>
    private const double WhiteShare = 0.3;

    private static readonly double[] Offsets = [0.7, -0.4], Gains = [1, 1.08];

    /// <summary>In the trace of a frame, with some darkness before and after it.</summary>
    public long FrameSamples => (long)((Layout.Duration.Before + Layout.Duration.After) / ClockRate * Layout.AdcRate + 2 * DarkSamples);

    private double ClockRate => 1 + ClockPpm * 1e-6;

    private double DarkSamples => DarkRounds * Layout.Symbols.Period * Layout.AdcRate;

    public static Complex[] States(ReadOnlySpan<byte> symbols, double gamma)
    {
        Complex[] four = [.. Enumerable.Range(0, 4).Select(symbol => Complex.FromPolarCoordinates(gamma, ProtocolSettings.AngleOf(symbol)))];
        return Array.ConvertAll(symbols.ToArray(), symbol => four[symbol]);
    }

    /// <summary>What reaches the fibre's end, but for its loss: the symbols, with the channel's and Eve's noise.</summary>
    public Modulator Light(AcquisitionRequest request, long frame, ReadOnlySpan<byte> symbols)
    {
        Complex[] states = States(symbols, request.Settings.Gamma);
        GaussianNoise noise = NoiseFor(request, $"channel {frame}");
        var eve = new Random(SeedFor(request, $"eve {frame}"));
        float[] re = new float[BlockSamples], im = new float[BlockSamples];
        double honest = Link.ChannelIn(request.Session).ExcessNoise / 2;
        for (int symbol = 0; symbol < states.Length; symbol++)
        {
            if (symbol % BlockSamples == 0)
            {
                noise.Fill(BlockSamples, re, im);
            }

            double spread = Math.Sqrt(honest + (eve.NextDouble() < Link.InterceptShare ? 1 : 0));
            states[symbol] += spread * new Complex(re[symbol % BlockSamples], im[symbol % BlockSamples]);
        }

        return Modulator.For(Layout, request.Settings.Gamma, states);
    }

    /// <param name="light">Null for a noise trace.</param>
    /// <param name="noiseless">Leaves out the vacuum and the electronics, and keeps all else as it is in the same frame with them.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Record(AcquisitionRequest request, TraceContent content, long frame, Modulator? light, long samples, CodeSink sink, bool noiseless = false)
    {
        Detector detector = Link.DetectorIn(request.Session);
        double optical = content == TraceContent.ElectronicNoise ? 0 : 1, scale = content == TraceContent.Signal ? Link.OutcomeScale : 1;
        (double early, double late) = noiseless ? default : (Math.Sqrt(optical + (1 - WhiteShare) * detector.NuEl), Math.Sqrt(WhiteShare * detector.NuEl));
        double top = 1 << Layout.AdcBits - 1, codesPerUnit = top / FullScale(request.Settings.Gamma);
        Complex skew = Phasors.Turn(double.DegreesToRadians((Layout as PulsedLayout)?.SkewDegrees ?? 0));

        Lasers? lasers = light is null ? null : new Lasers(this, request, frame, light);
        GaussianNoise noise = NoiseFor(request, $"{content} {frame}");
        int channels = Layout.Channels;
        Response[] responses = [new(), new()];
        float[] before = new float[BlockSamples], after = new float[BlockSamples];
        (var field, var codes) = (new Complex[BlockSamples], new short[channels * BlockSamples]);
        for (long first = 0; first < samples; first += BlockSamples)
        {
            lasers?.Fill(first, field);
            for (int channel = 0; channel < channels; channel++)
            {
                noise.Fill(BlockSamples, before, after);
                Complex quadrature = channels == 1 ? Math.Sqrt(2) : channel == 0 ? 1 : -Complex.ImaginaryOne * skew;
                (double gain, double offset) = (scale * Gains[channel] * codesPerUnit, Offsets[channel] * codesPerUnit);
                for (int i = 0; i < BlockSamples; i++)
                {
                    double voltage = responses[channel].Next((field[i] * quadrature).Real + early * before[i]) + late * after[i];
                    codes[i * channels + channel] = (short)double.ClampNative(Math.Round(gain * voltage + offset), -top, top - 1);
                }
            }

            sink(first, codes.AsSpan(0, channels * (int)Math.Min(BlockSamples, samples - first)));
        }
    }

    /// <summary>Just clear of clipping, in units in which the vacuum has variance 1/2 a sample.</summary>
    private double FullScale(double gamma)
    {
        double transmittance = Math.Min(1, Link.Channel.Transmittance * Math.Pow(10, Link.Drift.LossDb / 10));
        double peak = Modulator.For(Layout, gamma, []).Peak * Math.Sqrt(transmittance * Link.Detector.EtaD / Layout.AdcRate * 2 / Layout.Channels);
        return 1.4 * peak + 7 * Math.Sqrt(1 + Link.Detector.NuEl + Link.Drift.NuEl) + 1;
    }

    private GaussianNoise NoiseFor(AcquisitionRequest request, string purpose) =>
        new(Link.RandomFor(request, purpose), Link.RandomFor(request, $"{purpose} tails"));

    private int SeedFor(AcquisitionRequest request, string purpose)
    {
        Span<byte> bytes = stackalloc byte[sizeof(int)];
        Link.RandomFor(request, purpose).Fill(bytes);
        return BitConverter.ToInt32(bytes);
    }

    /// <summary>Two poles at a third of the sampling rate with Q = 0.9, and a zero that no short whitening filter undoes exactly.</summary>
    private struct Response()
    {
        private const double Resonance = Math.Tau / 3, Damping = 1 / (2 * 0.9), Zero = 0.3;

        private static readonly double Radius = Math.Exp(-Resonance * Damping);
        private static readonly double First = 2 * Radius * Math.Cos(Resonance * Math.Sqrt(1 - Damping * Damping)), Second = -Radius * Radius;
        private static readonly double Gain = (1 - First - Second) / (1 + Zero);

        private double input, last, beforeLast;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public double Next(double value)
        {
            (input, last, beforeLast) = (value, Gain * (value + Zero * input) + Second * beforeLast + First * last, last);
            return last;
        }
    }

    /// <summary>Alice's light against Bob's laser at his samples, in photons^½ a sample.</summary>
    private sealed class Lasers
    {
        private readonly Modulator light;
        private readonly GaussianNoise walk;
        private readonly float[] steps = new float[BlockSamples], unused = new float[BlockSamples];
        private readonly double start, period, advance, spread, amplitude;
        private double phase;

        public Lasers(SimulatedDigitiser link, AcquisitionRequest request, long frame, Modulator light)
        {
            var random = new Random(link.SeedFor(request, $"start {frame}"));
            double rate = link.Layout.AdcRate, delay = link.DarkSamples * (0.5 + random.NextDouble());
            (this.light, walk, phase) = (light, link.NoiseFor(request, $"lasers {frame}"), Math.Tau * random.NextDouble());
            (period, advance, spread) = (link.ClockRate / rate, Math.Tau * link.Beat / rate, Math.Sqrt(2 * Math.Tau * link.Layout.Linewidth / rate));
            start = -link.Layout.Duration.Before - delay * period;
            amplitude = Math.Sqrt(link.Link.ChannelIn(request.Session).Transmittance * link.Link.Detector.EtaD / rate);
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Fill(long first, Span<Complex> field)
        {
            walk.Fill(BlockSamples, steps, unused);
            phase %= Math.Tau;
            for (int i = 0; i < field.Length; i++)
            {
                phase += advance + spread * steps[i];
                field[i] = amplitude * light.At(start + (first + i) * period) * Phasors.Turn(phase);
            }
        }
    }
}
