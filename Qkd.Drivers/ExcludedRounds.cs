using System.Numerics;

namespace Qkd.Drivers;

/// <summary>The rounds of a replay whose symbols were disclosed, counted from the first round that both parties hold.</summary>
internal sealed class ExcludedRounds(long rounds)
{
    private readonly ulong[] words = new ulong[(rounds + 63) / 64];

    public static ExcludedRounds None { get; } = new(0);

    /// <summary>Ignores a round that lies outside the replay. False if it was excluded already.</summary>
    public bool Add(long round)
    {
        bool known = Contains(round);
        if (round >= 0 && round < rounds)
        {
            words[round >> 6] |= 1UL << (int)round;
        }

        return !known;
    }

    /// <summary>How many rounds before this one are kept.</summary>
    public long KeptBefore(long round)
    {
        long excluded = 0;
        for (long word = 0; word < words.Length && 64 * word < round; word++)
        {
            excluded += BitOperations.PopCount(round - 64 * word >= 64 ? words[word] : words[word] & (1UL << (int)round) - 1);
        }

        return round - excluded;
    }

    /// <summary>The first round before which so many are kept.</summary>
    public long After(long kept)
    {
        long round = 0;
        for (; round < rounds && kept >= 64; round += 64)
        {
            kept -= 64 - BitOperations.PopCount(words[round >> 6]);
        }

        for (; round < rounds && kept > 0; round++)
        {
            kept -= Contains(round) ? 0 : 1;
        }

        return round + kept;
    }

    /// <summary>How many rounds are kept before each of these, which are in order.</summary>
    public IEnumerable<long> KeptBefore(IEnumerable<long> ordered, long from)
    {
        long kept = 0;
        foreach (long round in ordered)
        {
            for (; from < Math.Min(round, rounds); from++)
            {
                kept += Contains(from) ? 0 : 1;
            }

            yield return kept + round - from;
        }
    }

    /// <summary>Copies the kept rounds of a block, and returns their number.</summary>
    public int CopyKept<T>(long firstRound, ReadOnlySpan<T> block, Span<T> target)
    {
        if (firstRound >= rounds)
        {
            block.CopyTo(target);
            return block.Length;
        }

        int kept = 0;
        for (int i = 0; i < block.Length; i++)
        {
            target[kept] = block[i];
            kept += Contains(firstRound + i) ? 0 : 1;
        }

        return kept;
    }

    private bool Contains(long round) => round >= 0 && round < rounds && (words[round >> 6] >> (int)round & 1) != 0;
}
