using BenchmarkDotNet.Attributes;
using MathNet.Numerics.Distributions;
using Qkd.Drivers.Simulation;

namespace Qkd.Benchmarks.Drivers.Simulation;

/// <summary>Time a complex sample.</summary>
public class NoiseBenchmarks
{
    private const int Rounds = SimulatedSamples.MaxRounds;

    private readonly Random random = new();
    private readonly double[] quadratures = new double[2 * Rounds];
    private SimulatedSamples samples = null!;

    [GlobalSetup]
    public void Begin() => samples = new SimulatedSamples(SampleLink.Link, SampleLink.Request("fine", Rounds));

    /// <summary>The noise alone, from the library.</summary>
    [Benchmark(Baseline = true, OperationsPerInvoke = Rounds)]
    public void Reference() => Normal.Samples(random, quadratures, 0, 1);

    /// <summary>Symbols, signal and noise.</summary>
    [Benchmark(OperationsPerInvoke = Rounds)]
    public void Vectorised() => samples.Draw(Rounds);
}
