using System.Numerics;
using Qkd.Stages.Waveforms;
using static Qkd.Tests.Waveforms.SimulatedTraces;

namespace Qkd.Tests.Waveforms;

/// <summary>What the security proof needs of the map from a trace to its rounds.</summary>
public sealed class ModeSpecs
{
    [Theory]
    [InlineData("pulsed", "\"skew_degrees\": 5", 31.2499)]
    [InlineData("continuous", "", 12.345)]
    [InlineData("continuous", "", 10.0031)]
    [InlineData("continuous", "", 9.9969)]
    public void The_projector_agrees_with_whitening_turning_and_filtering_one_after_the_other(string kind, string more, double step)
    {
        var link = new SimulatedTraces(LayoutOf(kind, 1000, more));
        WaveformReceiver receiver = link.Receiver();
        (ModeShape shape, FrontEnd front) = (receiver.RoundShape, receiver.Calibration.Front);
        TraceWindow window = new TraceWindow(front.Channels).Open(link.Trace(link.Noise(true, 20_000)), receiver.Calibration.Shot.Means, null);
        var comb = new Comb(First: 700.37, step, Count: 500, Carrier: 0.71, Phase: 2.1);
        var fast = new Complex[comb.Count];

        new Projector(shape, front).Project(window, comb, fast);

        Complex[] field = front.Field(window, 0, 20_000);
        foreach ((int mode, Complex value) in fast.Index())
        {
            long steps = (long)Math.Round((comb.First + mode * comb.Step) * shape.Steps);
            Complex naive = 0;
            for (int tap = 0; tap <= 2 * shape.Reach; tap++)
            {
                long sample = steps / shape.Steps - shape.Reach + tap;
                naive += field[sample] * shape.Row((int)(steps % shape.Steps))[tap] * Phasors.Turn(-comb.Phase - comb.Carrier * (sample - comb.First));
            }

            Assert.InRange((naive - value).Magnitude, 0, 1e-5);
        }
    }

    [Theory]
    [InlineData("pulsed")]
    [InlineData("continuous")]
    public void Given_the_plan_the_rounds_are_linear_in_the_trace(string kind)
    {
        var link = new SimulatedTraces(LayoutOf(kind, 20_000));
        WaveformReceiver receiver = link.Receiver();
        short[] signal = link.Signal(), other = (link with { Frame = 1, Beat = 40e6 }).Signal();
        Stretch[] plan = Plan(receiver, link.Trace(signal));
        Complex[] Rounds(short[] codes) => Apply(receiver, plan, link.Trace(codes), [0, 0]);

        Complex[] mixed = Rounds([.. signal.Zip(other, (x, y) => (short)(3 * x - 2 * y))]), one = Rounds(signal), two = Rounds(other);

        Assert.True(plan.Length > 1 && Phasors.MeanPower(mixed) > 10);
        Assert.InRange(mixed.Select((round, index) => (round - 3 * one[index] + 2 * two[index]).Magnitude).Max(), 0, 1e-3);
    }

    /// <summary>The modes are read off from the response to single samples, on both sides of a boundary in a real plan.</summary>
    [Theory]
    [InlineData("pulsed", "", 23e6, 3)]
    [InlineData("pulsed", "", -60e6, -95)]
    [InlineData("continuous", "", -24e6, 95)]
    [InlineData("continuous", "", 250e6, -95)]
    [InlineData("continuous", "\"roll_off\": 0.2, \"symbol_rate\": 125e6", 23e6, 3)]
    public void The_modes_are_orthonormal_whatever_the_pilots_say_of_the_phase(string kind, string more, double beat, double ppm)
    {
        const int Side = 5, Height = 1000;
        var link = new SimulatedTraces(LayoutOf(kind, 20_000, more), beat, ppm);
        WaveformReceiver real = link.Receiver();
        int channels = link.Layout.Channels;
        var white = new FrontEnd([.. Enumerable.Repeat<double[]>([1.0], channels)], channels == 2 ? FrontEnd.MixingOf(0, 0) : [Math.Sqrt(2)]);
        var projector = new Projector(real.RoundShape, white);
        Stretch[] whole = Plan(real, link.Trace(link.Signal()));
        var random = new Random(1);
        Stretch Part(Stretch stretch, int first) => stretch with
        {
            Modes = stretch.Modes with { First = stretch.Modes.First + first * stretch.Modes.Step, Count = Side },
            Turns = Enumerable.Range(0, Side).Select(_ => new Complex(random.NextDouble() - 0.5, random.NextDouble() - 0.5).Direction()).ToArray(),
        };
        Stretch before = Part(whole[0], whole[0].Modes.Count - Side), after = Part(whole[1], 0);
        (long start, long end) = (projector.Support(before.Modes).First, projector.Support(after.Modes).End);

        var codes = new short[end * channels];
        (var trace, var window, var response) = (link.Trace(codes), new TraceWindow(channels), new Complex[2 * Side]);
        Complex[,] gram = new Complex[2 * Side, 2 * Side], mirror = new Complex[2 * Side, 2 * Side];
        for (long code = start * channels; code < codes.Length; code++)
        {
            (codes[code - 1], codes[code]) = (0, Height);
            before.Apply(projector, window.Open(trace, [0, 0], null), response.AsSpan(0, Side));
            after.Apply(projector, window, response.AsSpan(Side));
            foreach ((int j, int k) in Pairs(2 * Side))
            {
                // The vacuum gives each sample the variance 1/2.
                gram[j, k] += response[j].Against(response[k]) / (2.0 * Height * Height);
                mirror[j, k] += response[j] * response[k] / (2.0 * Height * Height);
            }
        }

        Assert.All(Pairs(2 * Side), pair =>
        {
            Assert.InRange((gram[pair.J, pair.K] - (pair.J == pair.K ? 1 : 0)).Magnitude, 0, pair.J == pair.K ? 1e-5 : 5e-3);
            Assert.InRange(mirror[pair.J, pair.K].Magnitude, 0, 1e-3);
        });
    }

    [Theory]
    [InlineData("pulsed")]
    [InlineData("continuous")]
    public void Behind_a_resonant_detector_the_vacuum_has_unit_power_and_no_memory(string kind)
    {
        var link = new SimulatedTraces(LayoutOf(kind, 5000));
        long samples = (long)(60_000 * link.Layout.Rounds.Period * link.Layout.AdcRate);
        short[] shot = link.Noise(true, samples), electronic = link.Noise(false, samples);
        WaveformReceiver receiver = link.Receiver(shot, electronic);
        List<Complex> on = [], off = [];
        NoiseJob Job(short[] codes, List<Complex> rounds) => new(link.Trace(codes), 1, block => rounds.AddRange(block), cause => new IOException(cause));

        // The electronics have another offset in the dark, which must not count as their noise.
        NoiseJob[] noise = [Job(shot, on), Job([.. electronic.Select(code => (short)(code + 200))], off)];
        new FrameRecoverer(receiver).Recover(link.Trace(link.Signal()), receiver.Calibration.Shot.Means, _ => { }, _ => noise, CancellationToken.None);

        Complex Covariance(List<Complex> rounds, int lag) => Phasors.Inner(rounds.ToArray().AsSpan(lag), rounds.ToArray()) / rounds.Count;
        Assert.InRange(on.Count, 59_000, 60_000);
        Assert.Equal(0.085, Covariance(off, 0).Real, 0.015);
        Assert.All(Enumerable.Range(0, 4), lag =>
            Assert.InRange((Covariance(on, lag) - Covariance(off, lag) - (lag == 0 ? 1 : 0)).Magnitude, 0, 4.5 / Math.Sqrt(on.Count)));
    }

    [Theory]
    [InlineData("pulsed")]
    [InlineData("continuous")]
    public void The_plan_does_not_follow_the_symbols(string kind)
    {
        var link = new SimulatedTraces(LayoutOf(kind, 20_000, bits: 16));
        WaveformReceiver receiver = link.Receiver();
        byte[] others = [.. link.Symbols.Select(symbol => (byte)(3 - symbol))];
        Complex[] Probe(byte[] symbols) =>
            Apply(receiver, Plan(receiver, link.Trace(link.Signal(symbols: symbols))), link.Trace(link.Signal()), receiver.Calibration.Shot.Means);

        Complex[] difference = [.. Probe(link.Symbols).Zip(Probe(others), Complex.Subtract)];

        Assert.InRange(Phasors.MeanPower(difference), 0, 1e-5);
    }

    private static IEnumerable<(int J, int K)> Pairs(int count) => Enumerable.Range(0, count * count).Select(index => Math.DivRem(index, count));
}
