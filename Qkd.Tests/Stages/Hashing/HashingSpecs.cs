using System.Buffers.Binary;
using System.Runtime.Intrinsics;
using Qkd.Stages;
using Qkd.Stages.Hashing;

namespace Qkd.Tests.Stages.Hashing;

public class HashingSpecs
{
    private static readonly UInt128 Key = new(0x9E3779B97F4A7C15, 0xF39CC0605CEDC835);

    [Fact]
    public void Every_carryless_product_equals_shift_and_add()
    {
        var random = new Random(1);
        ulong[] words = [0, 1, ulong.MaxValue, 1UL << 63, .. Enumerable.Range(0, 40).Select(_ => (ulong)random.NextInt64(long.MinValue, long.MaxValue))];
        foreach ((ulong a, ulong b) in words.SelectMany(a => words.Select(b => (a, b))))
        {
            UInt128 expected = NaiveProduct(a, b);
            Assert.Equal(expected, Field128.ToNumber(Carryless.Portable(a, b)));
            Assert.Equal(expected, Field128.ToNumber(Carryless.Lower(Vector128.Create(a, 5), Vector128.Create(b, 7))));
            Assert.Equal(expected, Field128.ToNumber(Carryless.Upper(Vector128.Create(5, a), Vector128.Create(7, b))));
        }
    }

    [Fact]
    public void The_polynomial_hash_equals_Horners_rule_bit_by_bit()
    {
        var random = new Random(2);
        var hash = new PolynomialHash(Key);
        UInt128 expected = 0;
        long blocks = 0;
        foreach (int length in (int[])[0, 1, 15, 16, 17, 511, 512, 513, 0, 5000])
        {
            var message = new byte[length];
            random.NextBytes(message);
            hash.Append(message);
            IEnumerable<UInt128> padded = message.Chunk(16).Select(chunk => BinaryPrimitives.ReadUInt128LittleEndian([.. chunk, .. new byte[16]]));
            foreach (UInt128 block in padded.Append(new UInt128(1, (ulong)length)))
            {
                expected = NaiveProduct(expected ^ block, Key);
                blocks++;
            }

            Assert.Equal((expected, blocks), (hash.Value, hash.Blocks));
        }
    }

    [Fact]
    public void Moving_a_boundary_or_adding_zeros_changes_the_polynomial_hash()
    {
        byte[][][] transcripts =
            [[], [[]], [[], []], [[0]], [[0, 0]], [[0], [0]], [new byte[16]], [[], [1, 2]], [[1, 2]], [[1], [2]], [[1, 2], []], [[1, 2, 0]]];
        Assert.Distinct(transcripts.Select(messages =>
        {
            var hash = new PolynomialHash(Key);
            Array.ForEach(messages, message => hash.Append(message));
            return hash.Value;
        }));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(999)]
    public void Frames_one_bit_apart_collide_as_often_as_the_bound_says(int flipped)
    {
        const int Trials = 8000, TagBits = 4;
        var random = new SeededRandom(3);
        BitString frame = BitString.Random(1000, random), other = frame.Slice(0, 1000);
        other[flipped] ^= true;
        var seed = new byte[FrameHash.SeedBytes];
        int collisions = Enumerable.Range(0, Trials).Count(_ =>
        {
            random.Fill(seed);
            return FrameHash.Tag(frame, seed, TagBits).SameBits(FrameHash.Tag(other, seed, TagBits));
        });

        double expected = Trials * FrameHash.CollisionBound(1000, TagBits);
        Assert.InRange(collisions, expected - 4 * Math.Sqrt(expected), expected + 4 * Math.Sqrt(expected));
    }

    [Fact]
    public void The_collision_bound_is_rounded_up_and_counts_the_blocks()
    {
        Assert.InRange(FrameHash.CollisionBound(1 << 23, 48), Math.BitIncrement(Math.ScaleB(1, -48)), Math.ScaleB(1.000001, -48));
        Assert.Equal(1 + (1 << 16) + 1, Math.ScaleB(FrameHash.CollisionBound(1 << 23, 128), 128), 1e-6);
        Assert.Equal(128, FrameHash.Tag(new BitString(5), new byte[FrameHash.SeedBytes], 128).Length);
        Assert.Throws<ArgumentOutOfRangeException>(() => FrameHash.CollisionBound(1000, 129));
    }

    private static UInt128 NaiveProduct(UInt128 a, UInt128 b)
    {
        UInt128 product = 0;
        for (; b != 0; b >>= 1, a = a << 1 ^ (a >> 127) * 0x87)
        {
            product ^= a * (b & 1);
        }

        return product;
    }
}
