using System.Numerics;
using Qkd.Drivers;
using Qkd.Drivers.Live;
using Qkd.Drivers.Simulation;
using Qkd.Drivers.Waveforms;
using Qkd.Drivers.Waveforms.Simulation;
using Qkd.Solver.Model;
using Qkd.Stages.Waveforms;

namespace Qkd.Tests.Waveforms;

/// <summary>One frame of a simulated 5 km link without excess noise, as a digitiser's codes.</summary>
internal sealed record SimulatedTraces(WaveformLayout Layout, double Beat = 23.4567e6, double ClockPpm = 3, int Frame = 0)
{
    public static readonly AcquisitionRequest Request = SimulatedSession.Request(SimulatedSession.Paper, rounds: 1);
    public static readonly SimulatedLink Link = SimulatedSession.Link with { Channel = Channel.AtDistance(5, 0) };
    public static readonly double Gamma = Request.Settings.Gamma, Amplitude = Gamma * Math.Sqrt(Link.Channel.Transmittance * Link.Detector.EtaD);

    public SimulatedDigitiser Digitiser => new(Layout, Link, Beat, ClockPpm);

    public byte[] Symbols => new Random(Frame).GetItems<byte>([0, 1, 2, 3], (int)Layout.NumSymbols);

    public static WaveformLayout LayoutOf(string kind, long symbols, string more = "", double linewidth = 1e3, int bits = 12) => LayoutFile.Parse(
        $$"""
        { "kind": "{{kind}}", "adc_rate": {{(kind == "pulsed" ? 250e6 : 1e9)}}, "adc_bits": {{bits}}, "linewidth": {{linewidth}},
          "num_symbols": {{symbols}}, {{more}} }
        """);

    /// <summary>The rounds' mean against Alice's symbols, and their variance about it.</summary>
    public static (Complex Mean, double Variance) Fit(WaveformLayout layout, IReadOnlyList<Complex> rounds, byte[] symbols)
    {
        Complex[] states = SimulatedDigitiser.States(symbols, 1);
        Complex[] aligned = [.. rounds.Select((round, index) => round.Against(states[index + layout.EdgeRounds]))];
        Complex mean = aligned.Aggregate(Complex.Add) / aligned.Length;
        return (mean, Phasors.MeanPower(aligned) - mean.Power());
    }

    /// <summary>The excess noise in mSNU that the plan for a noisy trace leaves in its noiseless twin.</summary>
    public static double AddedNoise(WaveformReceiver receiver, ITrace noisy, ITrace clean, byte[] symbols, double gamma)
    {
        (Complex mean, double variance) = Fit(receiver.Layout, Apply(receiver, Plan(receiver, noisy), clean, receiver.Calibration.Shot.Means), symbols);
        return 2e3 * gamma * gamma * variance / mean.Power();
    }

    public static Stretch[] Plan(WaveformReceiver receiver, ITrace trace)
    {
        var planner = new FramePlanner(receiver);
        TraceWindow window = new TraceWindow(receiver.Layout.Channels).Open(trace, receiver.Calibration.Shot.Means, receiver.Calibration.Digitiser);
        return [.. planner.Plan(window, planner.Follow(window, CancellationToken.None)).Select(stretch => stretch with { Turns = stretch.Turns.ToArray() })];
    }

    public static Complex[] Apply(WaveformReceiver receiver, Stretch[] plan, ITrace trace, double[] zeros)
    {
        var projector = new Projector(receiver.RoundShape, receiver.Calibration.Front);
        TraceWindow window = new TraceWindow(receiver.Layout.Channels).Open(trace, zeros, null);
        var rounds = new Complex[plan.Sum(stretch => stretch.Modes.Count)];
        foreach (Stretch stretch in plan)
        {
            stretch.Apply(projector, window, rounds.AsSpan((int)(stretch.FirstRound - plan[0].FirstRound), stretch.Modes.Count));
        }

        return rounds;
    }

    public short[] Signal(bool noiseless = false, byte[]? symbols = null) => Record(Digitiser.Light(Request, Frame, symbols ?? Symbols), noiseless);

    public short[] Record(Modulator light, bool noiseless = false) => Record(TraceContent.Signal, light, Digitiser.FrameSamples, noiseless);

    public short[] Noise(bool oscillator, long samples = 1 << 18) =>
        Record(oscillator ? TraceContent.ShotNoise : TraceContent.ElectronicNoise, null, samples, noiseless: false);

    public MemoryTrace Trace(short[] codes) => new(codes, Layout.Channels);

    public WaveformReceiver Receiver(short[]? shot = null, short[]? electronic = null) => new(Layout,
        TraceCalibration.Of(Layout, Trace(shot ?? Noise(true)), Trace(electronic ?? Noise(false)), cause => new InvalidDataException(cause)));

    private short[] Record(TraceContent content, Modulator? light, long samples, bool noiseless)
    {
        var codes = new short[samples * Layout.Channels];
        Digitiser.Record(Request, content, Frame, light, samples, (first, block) => block.CopyTo(codes.AsSpan((int)first * Layout.Channels)), noiseless);
        return codes;
    }
}
