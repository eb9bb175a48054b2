using Qkd.Stages.Screening;

namespace Qkd.Stages.Phase;

/// <summary>A value for each of a session's rounds, held until the pilots are known. It is raw key, and wiped on disposal.</summary>
internal sealed class HeldRounds<T> : IDisposable where T : unmanaged
{
    private readonly List<T[]> blocks = [];

    public IEnumerable<(long FirstRound, T[] Values)> Blocks => blocks.Select((block, index) => ((long)index * SampleScreen.BlockRounds, block));

    public T this[long round] => blocks[(int)(round / SampleScreen.BlockRounds)][round % SampleScreen.BlockRounds];

    /// <summary>Room for the next block. Only the last may be shorter than <see cref="SampleScreen.BlockRounds"/>.</summary>
    public Span<T> Extend(int rounds)
    {
        blocks.Add(GC.AllocateArray<T>(rounds, pinned: true));
        return blocks[^1];
    }

    public void Dispose() => blocks.ForEach(Array.Clear);
}
