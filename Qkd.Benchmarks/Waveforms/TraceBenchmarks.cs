using System.Numerics;
using BenchmarkDotNet.Attributes;
using Qkd.Drivers.Live;
using Qkd.Drivers.Recordings;
using Qkd.Drivers.Waveforms;
using Qkd.Drivers.Waveforms.Simulation;
using Qkd.Stages.Waveforms;

namespace Qkd.Benchmarks.Waveforms;

/// <summary>Time a round from traces in files, with the example layouts. Pulsed rounds arrive every 125 ns, continuous ones every 10.</summary>
public class TraceBenchmarks
{
    private const int Frames = 4, Symbols = 250_000, Rounds = Frames * Symbols, NaiveRounds = 10_000;

    private readonly string folder = Directory.CreateTempSubdirectory("qkd-bench-").FullName;
    private TraceFiles files = null!;
    private WaveformReceiver receiver = null!;

    [Params("pulsed", "continuous")]
    public string Kind { get; set; } = "";

    [GlobalSetup]
    public void Write()
    {
        WaveformLayout layout = LayoutFile.Parse(
            $$"""{ "kind": "{{Kind}}", "adc_rate": {{(Kind == "pulsed" ? 250e6 : 1e9)}}, "adc_bits": 12, "linewidth": 1e3, "num_symbols": {{Symbols}} }""");
        var digitiser = new SimulatedDigitiser(layout, SampleLink.Link, Beat: 23e6, ClockPpm: 3);
        var writer = new SimulatedTraceFiles(digitiser, SampleLink.Request("fine", Rounds).Settings, Frames, CancellationToken.None);
        RecordingFile Written(TraceContent content, RecordingRole role)
        {
            string path = Path.Combine(folder, $"{content}.npy");
            NpyOutput.WriteAllOrNone([path], created => writer.WriteTraces(created[0], content, Frames));
            return new RecordingFile(path, role);
        }

        files = TraceFiles.Open(layout, Written(TraceContent.Signal, RecordingRole.Bob),
            Written(TraceContent.ShotNoise, RecordingRole.ShotNoise), Written(TraceContent.ElectronicNoise, RecordingRole.ElectronicNoise));
        receiver = new WaveformReceiver(layout, files.Calibrate(layout));
    }

    [GlobalCleanup]
    public void Delete()
    {
        files.Dispose();
        Directory.Delete(folder, recursive: true);
    }

    /// <summary>Whitening, turning and filtering one after the other, with no search and no pilots.</summary>
    [Benchmark(Baseline = true, OperationsPerInvoke = NaiveRounds)]
    public Complex NaiveProjection()
    {
        (TraceCalibration calibration, ModeShape shape) = (receiver.Calibration, receiver.RoundShape);
        TraceWindow window = new TraceWindow(calibration.Front.Channels)
            .Open(new RecordedTrace(files.Signal, files.Signal.Frames[0]), calibration.Shot.Means, calibration.Digitiser);
        double step = receiver.Layout.Rounds.Period * receiver.Layout.AdcRate;
        Complex[] field = calibration.Front.Field(window, 0, (int)(NaiveRounds * step) + 2 * shape.Reach + 1);
        Complex sum = 0;
        for (int sample = 0; sample < field.Length; sample++)
        {
            field[sample] *= Phasors.Turn(-0.5 * sample);
        }

        for (int round = 0; round < NaiveRounds; round++)
        {
            ReadOnlySpan<double> row = shape.Row((int)(round * step % 1 * shape.Steps));
            for (int tap = 0; tap < row.Length; tap++)
            {
                sum += field[(int)(round * step) + tap] * row[tap];
            }
        }

        return sum;
    }

    [Benchmark(OperationsPerInvoke = Rounds)]
    public void SignalOnOneCore() => RecoverSignal(threads: 1);

    [Benchmark(OperationsPerInvoke = Rounds)]
    public void SignalOnTwoCores() => RecoverSignal(threads: 2);

    /// <summary>All that <c>qkd run</c> does with traces: the calibration, as much of each noise as of the signal, and the temporary files.</summary>
    [Benchmark(OperationsPerInvoke = Rounds)]
    public void WithNoiseOnTwoCores() => TraceRecovery.Run(new FrameSelection(receiver.Layout, []), files, threads: 2, CancellationToken.None).Dispose();

    private void RecoverSignal(int threads) => Parallel.For(0, threads, thread =>
    {
        using Recording signal = files.Signal.Reopen();
        var recoverer = new FrameRecoverer(receiver);
        for (int frame = thread; frame < Frames; frame += threads)
        {
            recoverer.Recover(new RecordedTrace(signal, signal.Frames[frame]), receiver.Calibration.Shot.Means, _ => { }, _ => [], CancellationToken.None);
        }
    });
}
