using BenchmarkDotNet.Attributes;
using Qkd.Stages.Reconciliation;

namespace Qkd.Benchmarks.Stages.Reconciliation;

/// <summary>Time a raw bit for the same frame on each vector width and GPU of this machine, and for encoding it.</summary>
[MemoryDiagnoser]
public class DecoderBenchmarks
{
    private const int FrameBits = 1 << 20;

    private IDecoderDevice device = null!;
    private SimulatedFrame frame = null!;

    public static IEnumerable<string> Devices => Candidates.Select(candidate => candidate.Name).Distinct();

    [ParamsSource(nameof(Devices))]
    public string Device { get; set; } = "";

    [Params(0.22, 0.29, 0.41)]
    public double ErrorRate { get; set; }

    private static DecoderCandidate[] Candidates => DecoderDevices.Find(DecoderChoice.Auto, Console.Error.WriteLine);

    [GlobalSetup]
    public void Open()
    {
        device = Candidates.First(candidate => candidate.Name == Device).Create();
        frame = new SimulatedFrame(FramePlan.For(FrameBits, ErrorRate, 0, efficiency: 0.95)[0], ErrorRate, seed: 1);
    }

    [GlobalCleanup]
    public void Close() => device.Dispose();

    [Benchmark(Baseline = true, OperationsPerInvoke = FrameBits)]
    public int Decode() => SimulatedFrame.Decode(device, [frame]).Single(outcome => outcome.Correct).Iterations;

    [Benchmark(OperationsPerInvoke = FrameBits)]
    public long Encode() => new FrameEncoder(frame.Code, frame.Errors).Syndrome.Length;
}
