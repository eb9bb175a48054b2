using Qkd.Solver.Model;
using Qkd.Stages;
using Qkd.Stages.Announcement;
using Qkd.Stages.Categorisation;
using Qkd.Stages.Estimation;

namespace Qkd.Tests.Stages.Announcement;

public class SiftingSpecs
{
    private static readonly ProtocolSettings Fine = SimulatedSession.Fine;

    [Theory]
    [InlineData(false, 1, 0.5)]
    [InlineData(false, 640, 1)]
    [InlineData(true, 1000, 0)]
    [InlineData(false, 10_001, 0.7)]
    [InlineData(true, AnnouncementBlock.MaxRounds + 77, 0.8)]
    public void Counts_and_raw_keys_equal_sifting_round_by_round(bool fine, int rounds, double keyShare)
    {
        ProtocolSettings settings = SimulatedSession.Profile(fine);
        (byte[] symbols, byte[] outcomes) = RandomRounds(settings, rounds, keyShare);
        long[] counts = new long[settings.AlphabetSize];
        (int regions, int keyIndex) = (settings.Regions.RegionCount, settings.KeyIndex);
        for (int i = 0; i < rounds; i++)
        {
            counts[outcomes[i] >= Outcomes.Key ? keyIndex : outcomes[i] == Outcomes.Discarded ? keyIndex + 1 : symbols[i] * regions + outcomes[i]]++;
        }

        var session = SimulatedSession.Sift(settings, new Calibration(Detector.Paper), symbols, outcomes);

        Assert.Equal(counts, session.Alice.Counts);
        Assert.Equal(counts, session.Bob.Counts);
        Assert.True(RawKey(symbols, outcomes, counts[keyIndex]).SameBits(session.Alice.RawKey));
        Assert.True(RawKey(outcomes, outcomes, counts[keyIndex]).SameBits(session.Bob.RawKey));
    }

    [Fact]
    public void Announcements_do_not_depend_on_the_key_bits()
    {
        (byte[] symbols, byte[] outcomes) = RandomRounds(Fine, 5000);
        (AliceRounds alice, BobRounds bob) = Measured(symbols, outcomes);
        (AliceRounds otherAlice, BobRounds otherBob) = Measured(
            [.. symbols.Zip(outcomes, (symbol, outcome) => outcome >= Outcomes.Discarded ? (byte)0 : symbol)],
            [.. outcomes.Select(outcome => Math.Min(outcome, Outcomes.Key))]);
        AnnouncementBlock block = bob.Announcements[0], other = otherBob.Announcements[0];

        Assert.True(block.Tests.SameBits(other.Tests) && block.Discards.SameBits(other.Discards));
        Assert.Equal(block.Regions, other.Regions);
        Assert.True(alice.Sift(block).SameBits(otherAlice.Sift(other)));
    }

    [Fact]
    public void Nothing_is_announced_before_the_last_round()
    {
        (byte[] symbols, byte[] outcomes) = RandomRounds(Fine, 1000);
        var (alice, bob) = (new AliceRounds(Fine, 1000), new BobRounds(Fine, 1000));
        alice.Append(symbols.AsSpan(1));
        bob.Append(outcomes.AsSpan(1));

        Assert.Throws<InvalidOperationException>(() => bob.Announcements);
        Assert.Throws<InvalidOperationException>(() => alice.Sift(Measured(symbols, outcomes).Bob.Announcements[0]));
    }

    [Fact]
    public void Alice_refuses_malformed_and_repeated_announcements()
    {
        (byte[] symbols, byte[] outcomes) = RandomRounds(Fine, 1000);
        (AliceRounds alice, BobRounds bob) = Measured(symbols, outcomes);
        AnnouncementBlock good = bob.Announcements[0];
        BitString overlong = good.Discards.Slice(0, 1000);
        overlong.Words[^1] |= 1UL << 63;
        AnnouncementBlock[] malformed =
        [
            null!, good with { FirstRound = 1 }, good with { Tests = null! }, good with { Tests = good.Tests.Slice(0, 999) },
            good with { Discards = new BitString(0) }, good with { Discards = good.Tests }, good with { Discards = overlong },
            good with { Regions = null! }, good with { Regions = good.Regions[1..] }, good with { Regions = [(byte)Fine.Regions.RegionCount, .. good.Regions[1..]] },
        ];

        Assert.All(malformed, block => Assert.Throws<InvalidDataException>(() => alice.Sift(block)));
        alice.Sift(good);
        Assert.Throws<InvalidDataException>(() => alice.Sift(good));
        Assert.Equal(1000, alice.Counts.Sum());
    }

    [Fact]
    public void Bob_refuses_malformed_and_repeated_answers()
    {
        (byte[] symbols, byte[] outcomes) = RandomRounds(Fine, 1000);
        (AliceRounds alice, BobRounds bob) = Measured(symbols, outcomes);
        BitString answer = alice.Sift(bob.Announcements[0]);

        Assert.Throws<InvalidDataException>(() => bob.Count(1, answer));
        Assert.Throws<InvalidDataException>(() => bob.Count(0, answer.Slice(0, answer.Length - 2)));
        Assert.Throws<InvalidOperationException>(() => bob.Counts);
        bob.Count(0, answer);
        Assert.Throws<InvalidDataException>(() => bob.Count(0, answer));
    }

    [Fact]
    public void Symbols_and_outcomes_outside_the_alphabet_are_refused()
    {
        Assert.Throws<InvalidDataException>(() => new AliceRounds(Fine, 10).Append([4]));
        Assert.Throws<InvalidDataException>(() => new BobRounds(SimulatedSession.Paper, 10).Append([6]));
        Assert.Throws<InvalidDataException>(() => new BobRounds(SimulatedSession.Paper, 10).Append([Outcomes.Discarded]));
    }

    [Theory]
    [InlineData(0b1011_0010UL, 0b1111_0110UL, 0b10_1101UL)]
    [InlineData(0x8000_0000_0000_0001UL, ulong.MaxValue, 0x8000_0000_0000_0001UL)]
    [InlineData(ulong.MaxValue, 0UL, 0UL)]
    public void Processors_without_bit_extraction_compress_alike(ulong bits, ulong mask, ulong packed) =>
        Assert.Equal(packed, RoundBits.CompressPortably(bits, mask));

    private static (byte[] Symbols, byte[] Outcomes) RandomRounds(ProtocolSettings settings, int rounds, double keyShare = 0.7)
    {
        var random = new Random(rounds);
        int regions = settings.Regions.RegionCount, firstKey = settings.Discards ? Outcomes.Discarded : Outcomes.Key;
        return (random.GetItems<byte>([0, 1, 2, 3], rounds),
            [.. Enumerable.Range(0, rounds).Select(_ => (byte)(random.NextDouble() < keyShare ? random.Next(firstKey, 256) : random.Next(regions)))]);
    }

    private static (AliceRounds Alice, BobRounds Bob) Measured(byte[] symbols, byte[] outcomes)
    {
        var (alice, bob) = (new AliceRounds(Fine, symbols.Length), new BobRounds(Fine, outcomes.Length));
        alice.Append(symbols);
        bob.Append(outcomes);
        return (alice, bob);
    }

    private static BitString RawKey(byte[] labels, byte[] outcomes, long kept)
    {
        var key = new BitString(2 * kept);
        long length = 0;
        for (int first = 0; first < labels.Length; first += 64)
        {
            for (int bit = 1; bit >= 0; bit--)
            {
                for (int i = first; i < Math.Min(first + 64, labels.Length); i++)
                {
                    if (outcomes[i] >= Outcomes.Key)
                    {
                        key[length++] = (labels[i] >> bit & 1) != 0;
                    }
                }
            }
        }

        return key;
    }
}
