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

    [Theory]
    [InlineData(128, false)]
    [InlineData(2048, false)]
    [InlineData(2048, true)]
    public void Copying_a_range_equals_copying_it_bit_by_bit(int size, bool withinOneString)
    {
        var random = new Random(1);
        int Place(int most) => random.Next(4) switch { 0 => most, 1 => random.Next(most + 1) & -64, _ => random.Next(most + 1) };
        for (int trial = 0; trial < 1000; trial++)
        {
            var source = BitString.Random(size, new SeededRandom(trial));
            BitString target = withinOneString ? source : BitString.Random(size, new SeededRandom(trial + 1000));
            int length = Place(size), from = Place(size - length), to = Place(withinOneString ? from : size - length);
            bool[] expected = [.. Enumerable.Range(0, size).Select(i => i >= to && i < to + length ? source[i - to + from] : target[i])];

            source.CopyTo(from, target, to, length);

            Assert.Equal(expected, Enumerable.Range(0, size).Select(i => target[i]));
        }
    }
}
