using Qkd.Solver.Model;
using Qkd.Stages;
using Qkd.Stages.Announcement;
using Qkd.Stages.Categorisation;
using Qkd.Stages.Estimation;
using Qkd.Tests.Stages.Reconciliation;

namespace Qkd.Tests.Stages.Announcement;

public class SiftingSpecs
{
    private static readonly ProtocolSettings Fine = SimulatedSession.Fine, Soft = SoftLink.Settings;

    [Theory]
    [InlineData("paper", 1, 0.5)]
    [InlineData("paper", 640, 1)]
    [InlineData("fine", 1000, 0)]
    [InlineData("paper", 10_001, 0.7)]
    [InlineData("fine", AnnouncementBlock.MaxRounds + 77, 0.8)]
    [InlineData("soft", 3, 1)]
    [InlineData("soft", AnnouncementBlock.MaxRounds + 777, 0.9)]
    [InlineData("six rings, no discards", 20_000, 0.9)]
    public void Counts_and_raw_keys_equal_sifting_round_by_round(string profile, int rounds, double keyShare)
    {
        ProtocolSettings settings = profile switch
        {
            "paper" => SimulatedSession.Paper,
            "fine" => Fine,
            "soft" => Soft,
            _ => Soft with { DiscardRadius = 0, Cells = new KeyCells([1, 2, 3, 4, 5, 6]) },
        };
        (byte[] symbols, byte[] outcomes) = RandomRounds(settings, rounds, keyShare);
        long[] counts = new long[settings.AlphabetSize];
        int[] cells = CellsOf(settings, outcomes);
        int regions = settings.Regions.RegionCount;
        for (int i = 0; i < rounds; i++)
        {
            counts[cells[i] >= 0 ? settings.CellIndex(cells[i])
                : outcomes[i] == Outcomes.Discarded ? settings.DiscardIndex : symbols[i] * regions + outcomes[i]]++;
        }

        var session = SimulatedSession.Sift(settings, new Calibration(Detector.Paper), symbols, outcomes);

        Assert.Equal(counts, session.Alice.Counts);
        Assert.Equal(counts, session.Bob.Counts);
        Assert.True(RawKey(symbols, cells).SameBits(session.Alice.RawKey));
        Assert.True(RawKey(outcomes, cells).SameBits(session.Bob.RawKey));
    }

    [Fact]
    public void Announcements_do_not_depend_on_the_key_bits()
    {
        (byte[] symbols, byte[] outcomes) = RandomRounds(Soft, 5000);
        (AliceRounds alice, BobRounds bob) = Measured(symbols, outcomes);
        (AliceRounds otherAlice, BobRounds otherBob) = Measured(
            [.. symbols.Zip(outcomes, (symbol, outcome) => outcome >= Soft.Regions.RegionCount ? (byte)0 : symbol)],
            [.. outcomes.Zip(CellsOf(Soft, outcomes), (outcome, cell) => cell >= 0 ? Outcomes.InCell(cell) : outcome)]);
        AnnouncementBlock block = bob.Announcements[0], other = otherBob.Announcements[0];

        Assert.Equal([true, true, true, true], block.Kinds.Zip(other.Kinds, (own, others) => own.SameBits(others)));
        Assert.Equal(block.Regions, other.Regions);
        Assert.True(alice.Sift(block).SameBits(otherAlice.Sift(other)));
    }

    [Fact]
    public void Nothing_is_announced_before_the_last_round()
    {
        (byte[] symbols, byte[] outcomes) = RandomRounds(Soft, 1000);
        var (alice, bob) = (new AliceRounds(Soft, 1000), new BobRounds(Soft, 1000));
        alice.Append(symbols.AsSpan(1));
        bob.Append(outcomes.AsSpan(1));

        Assert.Throws<InvalidOperationException>(() => bob.Announcements);
        Assert.Throws<InvalidOperationException>(() => alice.Sift(Measured(symbols, outcomes).Bob.Announcements[0]));
    }

    [Fact]
    public void Alice_refuses_malformed_and_repeated_announcements()
    {
        (byte[] symbols, byte[] outcomes) = RandomRounds(Soft, 1000);
        (AliceRounds alice, BobRounds bob) = Measured(symbols, outcomes);
        AnnouncementBlock good = bob.Announcements[0];
        BitString overlong = good.Kinds[0].Slice(0, 1000);
        overlong.Words[^1] |= 1UL << 63;
        BitString[] unknownKind = Array.ConvertAll(good.Kinds, digits => digits.Slice(0, 1000));
        Array.ForEach(unknownKind, digits => digits[Array.IndexOf(outcomes, Outcomes.Key)] = true);
        AnnouncementBlock[] malformed =
        [
            null!, good with { FirstRound = 1 }, good with { Kinds = null! }, good with { Kinds = good.Kinds[1..] },
            good with { Kinds = [null!, .. good.Kinds[1..]] }, good with { Kinds = [good.Kinds[0].Slice(0, 999), .. good.Kinds[1..]] },
            good with { Kinds = [overlong, .. good.Kinds[1..]] }, good with { Kinds = unknownKind },
            good with { Regions = null! }, good with { Regions = good.Regions[1..] },
            good with { Regions = [(byte)Soft.Regions.RegionCount, .. good.Regions[1..]] },
        ];

        Assert.All(malformed, block => Assert.Throws<InvalidDataException>(() => alice.Sift(block)));
        alice.Sift(good);
        Assert.Throws<InvalidDataException>(() => alice.Sift(good));
        Assert.Equal(1000, alice.Counts.Sum());
    }

    [Fact]
    public void Bob_refuses_malformed_and_repeated_answers()
    {
        (byte[] symbols, byte[] outcomes) = RandomRounds(Soft, 1000);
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
        Assert.Throws<InvalidDataException>(() => new AliceRounds(Soft, 10).Append([4]));
        Assert.Throws<InvalidDataException>(() => new BobRounds(SimulatedSession.Paper, 10).Append([6]));
        Assert.Throws<InvalidDataException>(() => new BobRounds(SimulatedSession.Paper, 10).Append([Outcomes.Discarded]));
        Assert.Throws<InvalidDataException>(() => new BobRounds(Fine, 10).Append([Outcomes.InCell(1)]));
        Assert.All([113, Outcomes.InCell(12) - 1, 248, 250], outcome =>
            Assert.Throws<InvalidDataException>(() => new BobRounds(Soft, 10).Append([Outcomes.Key, (byte)outcome])));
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
        int regions = settings.Regions.RegionCount;
        int[] keys = [.. Enumerable.Range(0, 4 * settings.CellCount).Select(index => Outcomes.InCell(index / 4) + index % 4)];
        keys = settings.Discards ? [.. keys, Outcomes.Discarded] : keys;
        byte Outcome() => (byte)(random.NextDouble() < keyShare ? keys[random.Next(keys.Length)] : random.Next(regions));
        return (random.GetItems<byte>([0, 1, 2, 3], rounds), [.. Enumerable.Range(0, rounds).Select(_ => Outcome())]);
    }

    private static (AliceRounds Alice, BobRounds Bob) Measured(byte[] symbols, byte[] outcomes)
    {
        var (alice, bob) = (new AliceRounds(Soft, symbols.Length), new BobRounds(Soft, outcomes.Length));
        alice.Append(symbols);
        bob.Append(outcomes);
        return (alice, bob);
    }

    /// <summary>−1 for a round that is not kept.</summary>
    private static int[] CellsOf(ProtocolSettings settings, byte[] outcomes)
    {
        byte[] firsts = [.. Enumerable.Range(0, settings.CellCount).Select(Outcomes.InCell)];
        return Array.ConvertAll(outcomes, outcome => Array.IndexOf(firsts, (byte)(outcome & ~3)));
    }

    private static BitString RawKey(byte[] labels, int[] cells)
    {
        List<bool>[] classes = [.. Enumerable.Range(0, 1 + KeyCells.Sectors * KeyCells.MaxRings).Select(_ => new List<bool>())];
        for (int first = 0; first < labels.Length; first += 64)
        {
            for (int bit = 1; bit >= 0; bit--)
            {
                for (int i = first; i < Math.Min(first + 64, labels.Length); i++)
                {
                    if (cells[i] >= 0)
                    {
                        int kind = bit == 1 ? KeyCells.ClassOfRealBit(cells[i]) : KeyCells.ClassOfImaginaryBit(cells[i]);
                        classes[kind].Add((labels[i] >> bit & 1) != 0);
                    }
                }
            }
        }

        var key = new BitString(classes.Sum(bits => bits.Count));
        foreach ((int index, bool bit) in classes.SelectMany(bits => bits).Index())
        {
            key[index] = bit;
        }

        return key;
    }
}
