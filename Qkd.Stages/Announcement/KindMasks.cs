using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Qkd.Stages.Announcement;

/// <summary>Which rounds are of each kind, for a tile of rounds that is small enough to stay in the first cache.</summary>
internal sealed class KindMasks(BitString[] digits)
{
    public const int TileWords = 128;

    private readonly ulong[] masks = new ulong[TileWords << digits.Length];
    private int words;

    /// <summary>A bit for each round of the tile.</summary>
    public ReadOnlySpan<ulong> this[int kind] => masks.AsSpan(kind * TileWords, words);

    /// <summary>Moves to the tile that begins at this word. False past the last round.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool MoveTo(int firstWord)
    {
        words = Math.Min(TileWords, digits[0].Words.Length - firstWord);
        if (words <= 0)
        {
            return false;
        }

        masks.AsSpan(0, TileWords).Fill(ulong.MaxValue);
        masks[words - 1] >>= (int)Math.Max(0, 64L * (firstWord + words) - digits[0].Length);

        // Each digit splits every kind found so far in two.
        Span<ulong> padded = stackalloc ulong[TileWords];
        Span<Vector<ulong>> all = MemoryMarshal.Cast<ulong, Vector<ulong>>(masks.AsSpan()), ones = MemoryMarshal.Cast<ulong, Vector<ulong>>(padded);
        for (int digit = 0; digit < digits.Length; digit++)
        {
            digits[digit].Words.Slice(firstWord, words).CopyTo(padded);
            for (int kind = 0; kind < 1 << digit; kind++)
            {
                Span<Vector<ulong>> without = all.Slice(kind * ones.Length, ones.Length), with = all.Slice((kind + (1 << digit)) * ones.Length, ones.Length);
                for (int i = 0; i < ones.Length; i++)
                {
                    with[i] = without[i] & ones[i];
                    without[i] = Vector.AndNot(without[i], ones[i]);
                }
            }
        }

        return true;
    }

    /// <summary>The rounds of each kind that the digits can spell, over all tiles.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public long[] Count()
    {
        long[] counts = new long[1 << digits.Length];
        for (int first = 0; MoveTo(first); first += TileWords)
        {
            for (int kind = 0; kind < counts.Length; kind++)
            {
                long rounds = 0;
                foreach (ulong word in this[kind])
                {
                    rounds += BitOperations.PopCount(word);
                }

                counts[kind] += rounds;
            }
        }

        return counts;
    }
}
