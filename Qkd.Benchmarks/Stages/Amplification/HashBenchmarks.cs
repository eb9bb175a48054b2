using BenchmarkDotNet.Attributes;
using Qkd.Drivers.Randomness;
using Qkd.Stages;
using Qkd.Stages.Amplification;
using Qkd.Stages.Hashing;

namespace Qkd.Benchmarks.Stages.Amplification;

/// <summary>Amplifying a raw key to a tenth, against the one pass over it that confirms it.</summary>
[MemoryDiagnoser]
public class HashBenchmarks
{
    private readonly byte[] tagSeed = new byte[FrameHash.SeedBytes];
    private BitString input = null!, seed = null!;

    [Params(10_000_000, 170_000_000)]
    public long InputBits { get; set; }

    [GlobalSetup]
    public void Draw()
    {
        var random = new SeededRandomSource(1, "hashing");
        (input, seed) = (BitString.Random(InputBits, random), BitString.Random(InputBits + InputBits / 10 - 1, random));
        random.Fill(tagSeed);
    }

    [Benchmark(Baseline = true)]
    public object Confirm() => FrameHash.Tag(input, tagSeed, 48);

    [Benchmark]
    public object Amplify() => Toeplitz.Hash(input, seed, InputBits / 10);
}
