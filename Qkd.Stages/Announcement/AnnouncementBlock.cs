using System.Numerics;
using System.Runtime.CompilerServices;
using Qkd.Solver.Model;

namespace Qkd.Stages.Announcement;

/// <summary>What Bob makes public about a run of consecutive rounds.</summary>
/// <param name="Kinds">The rounds' <see cref="RoundKinds"/>: a string for each binary digit, the lowest first.</param>
/// <param name="Regions">The region of each test round, in order.</param>
internal sealed record AnnouncementBlock(long FirstRound, BitString[] Kinds, byte[] Regions)
{
    /// <summary>Rounds in every block but a session's last.</summary>
    public const int MaxRounds = 1 << 21;

    /// <summary>Sets the bits of the rounds of one kind, and clears the others.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public BitString Mark(int kind, BitString marks)
    {
        Span<ulong> words = marks.Words;
        words.Fill(ulong.MaxValue);
        for (int digit = 0; digit < Kinds.Length; digit++)
        {
            ReadOnlySpan<ulong> digits = Kinds[digit].Words;
            ulong flip = (kind >> digit & 1) == 0 ? ulong.MaxValue : 0;
            int word = 0;
            for (; word <= words.Length - Vector<ulong>.Count; word += Vector<ulong>.Count)
            {
                (Vector.Create<ulong>(words[word..]) & (Vector.Create(digits[word..]) ^ Vector.Create(flip))).CopyTo(words[word..]);
            }

            for (; word < words.Length; word++)
            {
                words[word] &= digits[word] ^ flip;
            }
        }

        marks.ClearTail();
        return marks;
    }

    /// <summary>The counts of these rounds' key symbols; those of test rounds need Alice's answer, and are zero.</summary>
    public long[] CountKeyRounds(ProtocolSettings settings, BitString scratch)
    {
        long[] counts = new long[settings.AlphabetSize];
        for (int cell = 0; cell < settings.CellCount; cell++)
        {
            counts[settings.CellIndex(cell)] = Mark(RoundKinds.OfCell(cell), scratch).CountOnes();
        }

        if (settings.Discards)
        {
            counts[settings.DiscardIndex] = Mark(RoundKinds.Discarded, scratch).CountOnes();
        }

        return counts;
    }

    /// <summary>Adds the test rounds to the counts, given Alice's symbol for each as two bits, low one first.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void CountTests(long[] counts, ProtocolSettings settings, BitString testSymbols)
    {
        ReadOnlySpan<ulong> symbols = testSymbols.Words;
        byte[] regions = Regions;
        int regionCount = settings.Regions.RegionCount;
        for (int test = 0; test < regions.Length; test++)
        {
            counts[(int)(symbols[test / 32] >> 2 * test & 3) * regionCount + regions[test]]++;
        }
    }

    /// <summary>
    /// Throws <see cref="InvalidDataException"/> unless this is a well-formed announcement of just these rounds,
    /// and returns <see cref="CountKeyRounds"/>.
    /// </summary>
    /// <param name="scratch">A bit for each round.</param>
    public long[] Validate(ProtocolSettings settings, long firstRound, BitString scratch)
    {
        long rounds = scratch.Length;
        Require(FirstRound == firstRound, $"begins at round {FirstRound}");
        Require(Kinds?.Length == RoundKinds.Bits(settings) && Kinds.All(digits => RoundBits.Holds(digits, rounds)),
            $"does not designate {rounds} rounds");
        Require(Regions?.Length == Mark(RoundKinds.Test, scratch).CountOnes(), "does not give one region for each test round");
        Require(!Regions.AsSpan().ContainsAnyInRange((byte)settings.Regions.RegionCount, byte.MaxValue), "names a region that does not exist");
        long[] counts = CountKeyRounds(settings, scratch);
        Require(counts.Sum() + Regions!.Length == rounds, "names a kind of round that does not exist");
        return counts;

        void Require(bool holds, string fault)
        {
            if (!holds)
            {
                throw new InvalidDataException($"Bob's announcement for round {firstRound} on {fault}");
            }
        }
    }
}
