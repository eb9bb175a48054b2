using System.Numerics;
using System.Runtime.CompilerServices;
using Qkd.Solver.Model;

namespace Qkd.Stages.Announcement;

/// <summary>Alice's record of a session: her symbols, which Bob's announcements sift into test symbols and raw key.</summary>
internal sealed class AliceRounds
{
    private readonly ProtocolSettings settings;
    private readonly BlockCutter cutter;
    private readonly Queue<(long FirstRound, BitString High, BitString Low)> unsifted = [];
    private readonly SiftedKey key;
    private readonly long[] counts;

    public AliceRounds(ProtocolSettings settings, long rounds)
    {
        (this.settings, key) = (settings, new SiftedKey(settings));
        cutter = new BlockCutter(rounds, (first, symbols) =>
        {
            (BitString high, BitString low) = RoundBits.Labels(symbols);
            unsifted.Enqueue((first, high, low));
        });
        counts = new long[settings.AlphabetSize];
    }

    /// <summary>Whether every round is sifted.</summary>
    public bool Complete => cutter.Complete && unsifted.Count == 0;

    public long[] Counts => Complete ? counts : throw Unsifted();

    /// <summary>Sorted by class, as <see cref="SiftedKey"/> says. Whoever takes it must wipe it.</summary>
    public BitString RawKey => Complete ? key.Join() : throw Unsifted();

    public void Append(ReadOnlySpan<byte> symbols)
    {
        if (symbols.IndexOfAnyExceptInRange<byte>(0, 3) is >= 0 and int invalid)
        {
            throw new InvalidDataException($"symbol {symbols[invalid]} does not exist: Alice's symbols are 0 to 3");
        }

        cutter.Append(symbols);
    }

    /// <summary>
    /// Takes Bob's next block and returns Alice's symbols for its test rounds. Throws <see cref="InvalidDataException"/> for a malformed one.
    /// </summary>
    public BitString Sift(AnnouncementBlock next)
    {
        cutter.ThrowUnlessComplete();
        if (next is null || !unsifted.TryPeek(out (long FirstRound, BitString High, BitString Low) sent))
        {
            throw new InvalidDataException("Bob's announcement is empty, or comes after the session's last round");
        }

        BitString tests = key.Scratch(sent.High.Length);
        long[] keyCounts = next.Validate(settings, sent.FirstRound, tests);
        unsifted.Dequeue();
        BitString testSymbols = TestSymbols(tests.Words, next.Regions.Length, sent.High.Words, sent.Low.Words);
        next.CountTests(counts, settings, testSymbols);
        for (int symbol = settings.KeyIndex; symbol < counts.Length; symbol++)
        {
            counts[symbol] += keyCounts[symbol];
        }

        key.Add(next, keyCounts, sent.High, sent.Low);
        return testSymbols;
    }

    /// <summary>Wipes what a session that ends early leaves here.</summary>
    public void Clear()
    {
        cutter.Clear();
        key.Clear();
        foreach ((_, BitString high, BitString low) in unsifted)
        {
            high.Clear();
            low.Clear();
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static BitString TestSymbols(ReadOnlySpan<ulong> tests, int count, ReadOnlySpan<ulong> high, ReadOnlySpan<ulong> low)
    {
        var symbols = new BitString(2L * count);
        Span<ulong> packed = symbols.Words;
        for (int word = 0, test = 0; word < tests.Length; word++)
        {
            for (ulong left = tests[word]; left != 0; left &= left - 1, test++)
            {
                int round = BitOperations.TrailingZeroCount(left);
                packed[test >> 5] |= ((high[word] >> round & 1) << 1 | low[word] >> round & 1) << 2 * test;
            }
        }

        return symbols;
    }

    private static InvalidOperationException Unsifted() => new("Bob has not announced every round");
}
