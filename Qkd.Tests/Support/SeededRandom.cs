using Qkd.Stages;

namespace Qkd.Tests.Support;

internal sealed class SeededRandom(int seed) : IRandomSource
{
    private readonly Random random = new(seed);

    public bool Simulated => true;

    public void Fill(Span<byte> bytes) => random.NextBytes(bytes);
}
