using Qkd.Drivers.Recordings;
using Qkd.Drivers.Waveforms;
using Qkd.Stages.Waveforms;
using static Qkd.Tests.Waveforms.SimulatedTraces;

namespace Qkd.Tests.Waveforms;

/// <summary>The receiver may add 0.5 mSNU more than the reference receiver of docs/waveforms.md, whose figures stand in the rows.</summary>
public sealed class AddedNoiseSpecs
{
    private const double Allowance = 0.5;

    /// <summary>
    /// The samples come from that receiver's own generator, which shares no code with qkd: γ 0.866, 12 bits, a beat of 23 MHz,
    /// 3 ppm, offsets, unequal gains and 5° of skew. Each linewidth has a trace and its twin without noise. All are simulated.
    /// For continuous frames this short, the reference fitted its clock to blocks of 10 pilots in place of 500,
    /// and the tones are strong: with weak ones the luck of that fit would outweigh all else.
    /// </summary>
    [Theory]
    [InlineData("pulsed", 100, 1.93)]
    [InlineData("pulsed", 1000, 2.51)]
    [InlineData("pulsed", 10_000, 4.96)]
    [InlineData("continuous", 100, 1.32)]
    [InlineData("continuous", 1000, 2.29)]
    [InlineData("continuous", 10_000, 12.41)]
    public void On_another_generators_traces(string kind, int linewidth, double reference)
    {
        WaveformLayout layout = kind == "pulsed"
            ? LayoutOf(kind, 1000, "\"skew_degrees\": 5", linewidth)
            : LayoutOf(kind, 3000, "\"zc_length\": 997", linewidth);
        RecordingFile Array(string name, RecordingRole role) => new(Path.Combine(AppContext.BaseDirectory, "Waveforms", "Samples", $"{kind}.npz"), role, name);
        using var files = TraceFiles.Open(layout,
            Array($"signal{linewidth}", RecordingRole.Bob), Array("shot", RecordingRole.ShotNoise), Array("electronic", RecordingRole.ElectronicNoise));
        using Recording clean = RecordedTrace.Open(Array($"clean{linewidth}", RecordingRole.Bob), layout), alice = new(Array("alice", RecordingRole.Alice));
        var symbols = new byte[layout.NumSymbols];
        new SymbolRecording(alice, null).Read(0, symbols);

        double added = AddedNoise(new WaveformReceiver(layout, files.Calibrate(layout)),
            new RecordedTrace(files.Signal, files.Signal.Frames[0]), new RecordedTrace(clean, clean.Frames[0]), symbols, gamma: 0.866);

        Assert.InRange(added, reference / 4, reference + Allowance);
    }

    [Theory]
    [InlineData("pulsed", 100, 0.25)]
    [InlineData("pulsed", 1000, 0.79)]
    [InlineData("pulsed", 10_000, 3.41)]
    [InlineData("continuous", 100, 0.60)]
    [InlineData("continuous", 1000, 1.58)]
    [InlineData("continuous", 10_000, 5.36)]
    public void On_the_simulators_traces(string kind, int linewidth, double reference)
    {
        var link = new SimulatedTraces(kind == "pulsed"
            ? LayoutOf(kind, 15_000, "\"skew_degrees\": 5", linewidth, bits: 16)
            : LayoutOf(kind, 200_000, "\"pilots_amplitudes\": [0.126, 0.126]", linewidth, bits: 16));

        double added = AddedNoise(link.Receiver(), link.Trace(link.Signal()), link.Trace(link.Signal(noiseless: true)), link.Symbols, Gamma);

        Assert.InRange(added, reference / 4, reference + Allowance);
    }
}
