using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Security.Cryptography;

namespace Qkd.Stages.Screening;

/// <summary>
/// Finds 128 rounds that come twice, from one bit a round. A window is remembered wherever the bits spell a fixed pattern, which shows
/// a repeat at any offset. A loop too short to hold the pattern is found by a probe: a window that is searched for in what follows it.
/// </summary>
internal sealed class RepeatFinder
{
    /// <summary>Its prefixes are about as common among bits that say "larger than the last" as among fair ones.</summary>
    private const ulong Pattern = 0b011_0010_1100;
    private const int LongestPattern = 11, ShortestPattern = 6, RememberedBits = 17, WindowWords = 2;

    private readonly int patternBits, probeWords;
    private (long First, long Again)? repeat;

    // Windows are listed as they come and sorted when asked for, which misses the cache far less often than a hash table does.
    private ulong[] ranks;
    private (UInt128 Window, long Round)[] windows;
    private int listed, sorted;

    public RepeatFinder(long rounds)
    {
        patternBits = Math.Clamp(BitOperations.Log2((ulong)rounds) + 1 - RememberedBits, ShortestPattern, LongestPattern);
        int room = 1024 + (int)(1.25 * Math.Min(rounds >> patternBits, 1 << 19));
        (ranks, windows) = (GC.AllocateArray<ulong>(room, pinned: true), GC.AllocateArray<(UInt128, long)>(room, pinned: true));

        // A loop that is longer than a probe's reach holds the pattern, but for a chance of e^-32.
        probeWords = 32 << patternBits >> 6;
    }

    public DeviceFault? Fault => Sort() is var (first, again)
        ? new(FaultKind.Repeats, $"repeat themselves: those from round {again} are those from round {first} again; "
            + "look for a pattern played in a loop or a buffer that is sent twice")
        : null;

    /// <summary>Takes 64 rounds a word, the first in the lowest bit. No window spans two calls.</summary>
    public void Append(ReadOnlySpan<ulong> words, long firstRound)
    {
        for (int start = 0; start + WindowWords < words.Length && repeat is null; start += probeWords)
        {
            Search(words[start..Math.Min(words.Length, start + probeWords + WindowWords)], firstRound + 64L * start);
        }
    }

    /// <summary>Digests of the windows that come first in a fixed order, so that equal rounds give equal marks wherever they are cut.</summary>
    public long[] Marks(int most)
    {
        Sort();
        return [.. windows.Take(listed).Select(found => Digest(found.Window)).Distinct().Take(most)];
    }

    /// <summary>Wipes the windows, which are raw key, and keeps the verdict.</summary>
    public void Clear()
    {
        Sort();
        Array.Clear(ranks);
        Array.Clear(windows);
        listed = sorted = 0;
    }

    private static long Digest(UInt128 window)
    {
        Span<byte> bytes = stackalloc byte[16];
        BinaryPrimitives.WriteUInt128LittleEndian(bytes, window);
        return BinaryPrimitives.ReadInt64LittleEndian(SHA256.HashData(bytes));
    }

    private static UInt128 Window(ReadOnlySpan<ulong> words, int bit) =>
        bit == 0 ? new(words[1], words[0]) : new(words[1] >> bit | words[2] << 64 - bit, words[0] >> bit | words[1] << 64 - bit);

    /// <summary>Where, in each of some words, the bits begin with a pattern.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector<ulong> Places(Vector<ulong> bits, Vector<ulong> next, ulong pattern)
    {
        Vector<ulong> places = Vector<ulong>.AllBitsSet;
        for (int bit = 0; bit < patternBits; bit++)
        {
            places &= bits ^ new Vector<ulong>((pattern >> bit & 1) - 1);
            (bits, next) = (bits >> 1 | next << 63, next >> 1);
        }

        return places;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Search(ReadOnlySpan<ulong> words, long firstRound)
    {
        UInt128 probe = Window(words, 0);
        Span<ulong> patterns = stackalloc ulong[words.Length + Vector<ulong>.Count], probes = stackalloc ulong[patterns.Length];
        words.CopyTo(probes);
        for (int word = 0; word < words.Length; word += Vector<ulong>.Count)
        {
            Vector<ulong> bits = new(probes[word..]), next = new(probes[(word + 1)..]);
            Places(bits, next, Pattern).CopyTo(patterns[word..]);
            Places(bits, next, words[0]).CopyTo(probes[word..]);
        }

        for (int word = 0; word + WindowWords < words.Length && repeat is null; word++)
        {
            for (ulong found = patterns[word] | probes[word]; found != 0; found &= found - 1)
            {
                int bit = BitOperations.TrailingZeroCount(found);
                (UInt128 window, long round) = (Window(words[word..], bit), firstRound + 64L * word + bit);
                if (window == probe && round > firstRound)
                {
                    repeat ??= (firstRound, round);
                }
                else if ((patterns[word] >> bit & 1) != 0)
                {
                    Remember(window, round);
                }
            }
        }
    }

    private void Remember(UInt128 window, long round)
    {
        if (listed == ranks.Length)
        {
            // A loop that is dense with the pattern ends the search here, before it fills the memory.
            Sort();
            (ranks, windows) = (Doubled(ranks), Doubled(windows));
        }

        ranks[listed] = (ulong)(window >> 32) * 0x9E3779B97F4A7C15;
        windows[listed++] = (window, round);
    }

    private static T[] Doubled<T>(T[] full)
    {
        T[] larger = GC.AllocateArray<T>(2 * full.Length, pinned: true);
        full.CopyTo(larger, 0);
        Array.Clear(full);
        return larger;
    }

    /// <summary>Brings equal windows together, and returns the repeat that begins first.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (long First, long Again)? Sort()
    {
        if (sorted < listed)
        {
            Array.Sort(ranks, windows, 0, sorted = listed);
            for (int start = 0, end = 1; end <= listed; end++)
            {
                if (end == listed || ranks[end] != ranks[start])
                {
                    if (end - start > 1)
                    {
                        FindRepeat(windows.AsSpan(start..end));
                    }

                    start = end;
                }
            }
        }

        return repeat;
    }

    private void FindRepeat(Span<(UInt128 Window, long Round)> ofOneRank)
    {
        ofOneRank.Sort();
        for (int i = 1; i < ofOneRank.Length; i++)
        {
            if (ofOneRank[i].Window == ofOneRank[i - 1].Window && !(repeat?.Again <= ofOneRank[i].Round))
            {
                repeat = (ofOneRank[i - 1].Round, ofOneRank[i].Round);
            }
        }
    }
}
