using Qkd.Stages;

namespace Qkd.Tests.Stages;

public class BitStringSpecs
{
    [Fact]
    public void Packed_bytes_hold_the_most_significant_bit_first()
    {
        var bits = BitString.FromPacked([0b1010_0000, 0xFF], 10);

        Assert.Equal([true, false, true, false], Enumerable.Range(0, 4).Select(i => bits[i]));
        Assert.Equal([0b1010_0000, 0b1100_0000], bits.ToPacked());
    }

    [Fact]
    public void Copying_a_range_equals_copying_it_bit_by_bit()
    {
        var random = new Random(1);
        for (int trial = 0; trial < 500; trial++)
        {
            BitString source = BitString.Random(400, new SeededRandom(trial)), target = BitString.Random(400, new SeededRandom(trial + 500));
            int from = random.Next(200), to = random.Next(200), length = random.Next(201);
            BitString expected = target.Slice(0, 400);
            for (int i = 0; i < length; i++)
            {
                expected[to + i] = source[from + i];
            }

            source.CopyTo(from, target, to, length);

            Assert.True(expected.SameBits(target));
        }
    }
}
