using System.Numerics;
using Qkd.Solver.Model;

namespace Qkd.Stages.Announcement;

/// <summary>Alice's record of a session: her symbols, which Bob's announcements sift into test symbols and raw key.</summary>
internal sealed class AliceRounds
{
    private readonly ProtocolSettings settings;
    private readonly BlockCutter cutter;
    private readonly Queue<(long FirstRound, BitString High, BitString Low)> unsifted = [];
    private readonly List<BitString> keyParts = [];
    private readonly long[] counts;
    private BitString? rawKey;

    public AliceRounds(ProtocolSettings settings, long rounds)
    {
        this.settings = settings;
        cutter = new BlockCutter(rounds, (first, symbols) => unsifted.Enqueue((first, RoundBits.Plane(symbols, 1), RoundBits.Plane(symbols, 0))));
        counts = new long[settings.AlphabetSize];
    }

    /// <summary>Whether every round is sifted.</summary>
    public bool Complete => cutter.Complete && unsifted.Count == 0;

    public long[] Counts => Complete ? counts : throw Unsifted();

    public BitString RawKey => Complete ? rawKey ??= RoundBits.Join(keyParts) : throw Unsifted();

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

        next.Validate(settings, sent.FirstRound, sent.High.Length);
        unsifted.Dequeue();
        BitString testSymbols = TestSymbols(next, sent.High.Words, sent.Low.Words);
        next.AddTo(counts, settings, testSymbols);
        keyParts.Add(RoundBits.Sift(next, sent.High, sent.Low));
        sent.High.Clear();
        sent.Low.Clear();
        return testSymbols;
    }

    private static BitString TestSymbols(AnnouncementBlock block, ReadOnlySpan<ulong> high, ReadOnlySpan<ulong> low)
    {
        var symbols = new BitString(2L * block.Regions.Length);
        Span<ulong> packed = symbols.Words, tests = block.Tests.Words;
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
