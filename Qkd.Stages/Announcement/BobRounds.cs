using System.Numerics;
using Qkd.Solver.Model;
using Qkd.Stages.Categorisation;

namespace Qkd.Stages.Announcement;

/// <summary>Bob's record of a session: what he will announce, and his raw key.</summary>
internal sealed class BobRounds
{
    private readonly ProtocolSettings settings;
    private readonly BlockCutter cutter;
    private readonly List<AnnouncementBlock> blocks = [];
    private readonly List<BitString> keyParts = [];
    private readonly HashSet<int> counted = [];
    private readonly long[] counts;
    private BitString? rawKey;

    public BobRounds(ProtocolSettings settings, long rounds)
    {
        this.settings = settings;
        cutter = new BlockCutter(rounds, Take);
        counts = new long[settings.AlphabetSize];
    }

    /// <summary>Available once the last round is measured.</summary>
    public IReadOnlyList<AnnouncementBlock> Announcements
    {
        get
        {
            cutter.ThrowUnlessComplete();
            return blocks;
        }
    }

    /// <summary>Whether Alice has answered every block.</summary>
    public bool Complete => cutter.Complete && counted.Count == blocks.Count;

    public long[] Counts => Complete ? counts : throw new InvalidOperationException("Alice has not answered every announcement");

    public BitString RawKey
    {
        get
        {
            cutter.ThrowUnlessComplete();
            return rawKey ??= RoundBits.Join(keyParts);
        }
    }

    /// <summary>Takes the next <see cref="Outcomes"/>.</summary>
    public void Append(ReadOnlySpan<byte> outcomes)
    {
        if (Outcomes.IndexOfInvalid(outcomes, settings) is >= 0 and int invalid)
        {
            throw new InvalidDataException($"outcome {outcomes[invalid]} does not exist under this session's settings");
        }

        cutter.Append(outcomes);
    }

    /// <summary>Counts a block with Alice's answer. Throws <see cref="InvalidDataException"/> for a malformed or repeated one.</summary>
    public void Count(int block, BitString aliceTestSymbols)
    {
        if (block < 0 || block >= Announcements.Count || !RoundBits.Holds(aliceTestSymbols, 2L * blocks[block].Regions.Length) || !counted.Add(block))
        {
            throw new InvalidDataException($"Alice's test symbols for block {block} are repeated or do not match Bob's announcement");
        }

        blocks[block].AddTo(counts, settings, aliceTestSymbols);
    }

    private void Take(long firstRound, ReadOnlySpan<byte> outcomes)
    {
        BitString tests = RoundBits.Within(outcomes, 0, Partition.MaxRegions - 1);
        BitString discards = RoundBits.Within(settings.Discards ? outcomes : [], Outcomes.Discarded, Outcomes.Discarded);
        byte[] regions = new byte[tests.CountOnes()];
        ReadOnlySpan<ulong> words = tests.Words;
        for (int word = 0, test = 0; word < words.Length; word++)
        {
            for (ulong left = words[word]; left != 0; left &= left - 1)
            {
                regions[test++] = outcomes[64 * word + BitOperations.TrailingZeroCount(left)];
            }
        }

        var block = new AnnouncementBlock(firstRound, tests, discards, regions);
        BitString high = RoundBits.Plane(outcomes, 1), low = RoundBits.Plane(outcomes, 0);
        blocks.Add(block);
        keyParts.Add(RoundBits.Sift(block, high, low));
        high.Clear();
        low.Clear();
    }
}
