using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Qkd.Solver.Model;

namespace Qkd.Stages.Announcement;

/// <summary>What Bob makes public about a run of consecutive rounds.</summary>
/// <param name="Kinds">The rounds' <see cref="RoundKinds"/>: a string for each binary digit, the lowest first.</param>
/// <param name="Regions">The region of each test round, in order.</param>
internal sealed record AnnouncementBlock(long FirstRound, BitString[] Kinds, byte[] Regions)
{
    /// <summary>Rounds in every block but a session's last.</summary>
    public const int MaxRounds = 1 << 21;

    /// <summary>Sets the bits of the test rounds, whose kind is zero, and clears the others.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public BitString MarkTests(BitString marks)
    {
        Span<ulong> words = marks.Words;
        words.Fill(ulong.MaxValue);
        Span<Vector<ulong>> vectors = MemoryMarshal.Cast<ulong, Vector<ulong>>(words);
        foreach (BitString digit in Kinds)
        {
            ReadOnlySpan<Vector<ulong>> ones = MemoryMarshal.Cast<ulong, Vector<ulong>>(digit.Words)[..vectors.Length];
            for (int i = 0; i < vectors.Length; i++)
            {
                vectors[i] = Vector.AndNot(vectors[i], ones[i]);
            }

            for (int word = vectors.Length * Vector<ulong>.Count; word < words.Length; word++)
            {
                words[word] &= ~digit.Words[word];
            }
        }

        marks.ClearTail();
        return marks;
    }

    /// <summary>The counts of these rounds' key symbols; those of test rounds need Alice's answer, and are zero.</summary>
    public long[] CountKeyRounds(ProtocolSettings settings)
    {
        long[] counts = new long[settings.AlphabetSize], ofKind = new KindMasks(Kinds).Count();
        for (int cell = 0; cell < settings.CellCount; cell++)
        {
            counts[settings.CellIndex(cell)] = ofKind[RoundKinds.OfCell(cell)];
        }

        if (settings.Discards)
        {
            counts[settings.DiscardIndex] = ofKind[RoundKinds.Discarded];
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
    /// <param name="tests">A bit for each round, which is set for the test rounds.</param>
    public long[] Validate(ProtocolSettings settings, long firstRound, BitString tests)
    {
        long rounds = tests.Length;
        Require(FirstRound == firstRound, $"begins at round {FirstRound}");
        Require(Kinds?.Length == RoundKinds.Bits(settings) && Kinds.All(digits => RoundBits.Holds(digits, rounds)),
            $"does not designate {rounds} rounds");
        Require(Regions?.Length == MarkTests(tests).CountOnes(), "does not give one region for each test round");
        Require(!Regions.AsSpan().ContainsAnyInRange((byte)settings.Regions.RegionCount, byte.MaxValue), "names a region that does not exist");
        long[] counts = CountKeyRounds(settings);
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
