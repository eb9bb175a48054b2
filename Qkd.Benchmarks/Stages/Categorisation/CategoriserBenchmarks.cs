using BenchmarkDotNet.Attributes;
using Qkd.Drivers.Randomness;
using Qkd.Drivers.Simulation;
using Qkd.Solver.Model;
using Qkd.Stages.Categorisation;

namespace Qkd.Benchmarks.Stages.Categorisation;

/// <summary>Time a round, with its designation drawn from the system's generator.</summary>
public class CategoriserBenchmarks
{
    private const int Rounds = SimulatedSamples.MaxRounds;

    private readonly byte[] outcomes = new byte[Rounds];
    private ProtocolSettings settings = null!;
    private SimulatedSamples samples = null!;
    private Categoriser categoriser = null!;
    private BiasedCoin coin = null!;

    [Params("paper", "fine")]
    public string Profile { get; set; } = "";

    [GlobalSetup]
    public void Draw()
    {
        var request = SampleLink.Request(Profile, Rounds);
        (settings, samples) = (request.Settings, new SimulatedSamples(SampleLink.Link, request));
        (categoriser, coin) = (new Categoriser(settings, 0, new SystemRandomSource()), new BiasedCoin(settings.PKey, new SystemRandomSource()));
        samples.Draw(Rounds);
    }

    [Benchmark(Baseline = true, OperationsPerInvoke = Rounds)]
    public void Reference()
    {
        coin.Toss(outcomes);
        for (int i = 0; i < Rounds; i++)
        {
            outcomes[i] = Outcomes.Of(settings, outcomes[i] == BiasedCoin.Heads, samples.Re[i], samples.Im[i]);
        }
    }

    [Benchmark(OperationsPerInvoke = Rounds)]
    public void Vectorised() => categoriser.Categorise(samples.Re, samples.Im, outcomes);
}
