using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Qkd.Solver.Model;
using Qkd.Stages.Categorisation;

namespace Qkd.Stages.Announcement;

/// <summary>Bob's record of a session: what he will announce, and his raw key.</summary>
internal sealed class BobRounds
{
    private readonly ProtocolSettings settings;
    private readonly BlockCutter cutter;
    private readonly List<AnnouncementBlock> blocks = [];
    private readonly SiftedKey key;
    private readonly HashSet<int> counted = [];
    private readonly long[] counts;

    public BobRounds(ProtocolSettings settings, long rounds)
    {
        (this.settings, key) = (settings, new SiftedKey(settings));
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

    /// <summary>Sorted by class, as <see cref="SiftedKey"/> says. Whoever takes it must wipe it.</summary>
    public BitString RawKey
    {
        get
        {
            cutter.ThrowUnlessComplete();
            return key.Join();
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

    /// <summary>
    /// Counts a block with Alice's answer, and lets go of it. Throws <see cref="InvalidDataException"/> for a malformed or repeated one.
    /// </summary>
    public void Count(int block, BitString aliceTestSymbols)
    {
        if (block < 0 || block >= Announcements.Count
            || !RoundBits.Holds(aliceTestSymbols, 2L * blocks[block].Regions.Length) || !counted.Add(block))
        {
            throw new InvalidDataException($"Alice's test symbols for block {block} are repeated or do not match Bob's announcement");
        }

        blocks[block].CountTests(counts, settings, aliceTestSymbols);

        // Through a span, so that a caller may count while it lists the announcements.
        CollectionsMarshal.AsSpan(blocks)[block] = blocks[block] with { Kinds = [], Regions = [] };
    }

    /// <summary>Wipes what a session that ends early leaves here.</summary>
    public void Clear()
    {
        cutter.Clear();
        key.Clear();
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static byte[] RegionsOf(ReadOnlySpan<byte> outcomes, BitString tests)
    {
        byte[] regions = new byte[tests.CountOnes()];
        ReadOnlySpan<ulong> words = tests.Words;
        for (int word = 0, test = 0; word < words.Length; word++)
        {
            for (ulong left = words[word]; left != 0; left &= left - 1)
            {
                regions[test++] = outcomes[64 * word + BitOperations.TrailingZeroCount(left)];
            }
        }

        return regions;
    }

    private void Take(long firstRound, ReadOnlySpan<byte> outcomes)
    {
        BitString marks = key.Scratch(outcomes.Length);
        var block = new AnnouncementBlock(firstRound, RoundBits.Kinds(outcomes, settings.Regions.RegionCount, RoundKinds.Bits(settings)), []);
        blocks.Add(block with { Regions = RegionsOf(outcomes, block.MarkTests(marks)) });
        long[] keyCounts = block.CountKeyRounds(settings);
        for (int symbol = settings.KeyIndex; symbol < counts.Length; symbol++)
        {
            counts[symbol] += keyCounts[symbol];
        }

        (BitString high, BitString low) = RoundBits.Labels(outcomes);
        key.Add(block, keyCounts, high, low);
    }
}
