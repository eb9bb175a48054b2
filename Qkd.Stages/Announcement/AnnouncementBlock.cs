using System.Numerics;
using Qkd.Solver.Model;

namespace Qkd.Stages.Announcement;

/// <summary>What Bob makes public about a run of consecutive rounds.</summary>
/// <param name="Tests">One bit a round, set for a test round.</param>
/// <param name="Discards">One bit a round, set for a discarded key round; empty if the settings discard none.</param>
/// <param name="Regions">The region of each test round, in order.</param>
internal sealed record AnnouncementBlock(long FirstRound, BitString Tests, BitString Discards, byte[] Regions)
{
    /// <summary>Rounds in every block but a session's last.</summary>
    public const int MaxRounds = 1 << 21;

    /// <summary>The kept key rounds among the 64 rounds of one word.</summary>
    public ulong Kept(int word)
    {
        ulong others = Tests.Words[word] | (Discards.Length > 0 ? Discards.Words[word] : 0);
        return ~others & ulong.MaxValue >> (int)Math.Max(0, 64L * (word + 1) - Tests.Length);
    }

    public long CountKept() => Tests.Length - Regions.Length - Discards.CountOnes();

    /// <summary>Adds these rounds to the counts, given Alice's symbol for each test round as two bits, low one first.</summary>
    public void AddTo(long[] counts, ProtocolSettings settings, BitString testSymbols)
    {
        ReadOnlySpan<ulong> symbols = testSymbols.Words;
        byte[] regions = Regions;
        int regionCount = settings.Regions.RegionCount;
        for (int test = 0; test < regions.Length; test++)
        {
            counts[(int)(symbols[test / 32] >> 2 * test & 3) * regionCount + regions[test]]++;
        }

        counts[settings.KeyIndex] += CountKept();
        if (settings.Discards)
        {
            counts[settings.DiscardIndex] += Discards.CountOnes();
        }
    }

    /// <summary>Throws <see cref="InvalidDataException"/> unless this is a well-formed announcement of just these rounds.</summary>
    public void Validate(ProtocolSettings settings, long firstRound, long rounds)
    {
        Require(FirstRound == firstRound, $"begins at round {FirstRound}");
        Require(RoundBits.Holds(Tests, rounds), $"does not designate {rounds} rounds");
        Require(RoundBits.Holds(Discards, settings.Discards ? rounds : 0), "has a list of discarded rounds of the wrong length");
        Require(Regions?.Length == Tests.CountOnes(), "does not give one region for each test round");
        Require(!Regions.AsSpan().ContainsAnyInRange((byte)settings.Regions.RegionCount, byte.MaxValue), "names a region that does not exist");

        ReadOnlySpan<ulong> tests = Tests.Words, discards = Discards.Words;
        int both = 0;
        for (int word = 0; word < discards.Length; word++)
        {
            both += BitOperations.PopCount(tests[word] & discards[word]);
        }

        Require(both == 0, "discards a test round");

        void Require(bool holds, string fault)
        {
            if (!holds)
            {
                throw new InvalidDataException($"Bob's announcement for round {firstRound} on {fault}");
            }
        }
    }
}
