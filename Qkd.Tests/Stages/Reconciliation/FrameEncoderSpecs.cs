using System.Security.Cryptography;
using Qkd.Stages;
using Qkd.Stages.Reconciliation;
using Qkd.Stages.Reconciliation.Gpu;

namespace Qkd.Tests.Stages.Reconciliation;

public class FrameEncoderSpecs
{
    public static TheoryData<int, int> Shapes => new() { { 56 * 32, 32 }, { 5_121, 64 }, { 14_000, 129 }, { 144 * 65, 65 }, { 80_000, 33 } };

    [Theory]
    [MemberData(nameof(Shapes))]
    public void Parities_equal_those_summed_bit_by_bit(int keyBits, int lifting)
    {
        var code = new FrameCode(keyBits, lifting, 0.3, 0.01);
        var lifted = new LiftedCode(code);
        var key = BitString.Random(keyBits, new SeededRandom(keyBits));
        bool[,] core = new bool[BaseMatrix.Columns, lifting];
        bool Parity(CheckRow row, int check) => row.Columns.Zip(row.Shifts)
            .Aggregate(!row.IsExact && key[(row.Index - BaseMatrix.CoreRows) * lifting + check],
                (sum, entry) => sum ^ core[entry.First, (check + entry.Second) % lifting]);
        foreach ((int index, int column) in lifted.Pivots)
        {
            CheckRow row = lifted.Rows[index];
            for (int check = 0; check < lifting; check++)
            {
                core[column, (check + row.Shifts[Array.IndexOf(row.Columns, column)]) % lifting] = Parity(row, check);
            }
        }

        var encoder = new FrameEncoder(code, key);

        Assert.All(lifted.Pivots, pivot => Assert.DoesNotContain(Enumerable.Range(0, lifting), check => Parity(lifted.Rows[pivot.Row], check)));
        Assert.Equal(keyBits - 32 * lifting, encoder.Syndrome.Length);
        Assert.Equal(lifted.SyndromeRows.SelectMany(row => Enumerable.Range(0, row.Checks).Select(check => Parity(row, check))), Bits(encoder.Syndrome));
        Assert.Equal(lifted.Rescue.SelectMany(row => new[] { Parity(row, 2), Parity(row, 3) }), Bits(encoder.Rescue(1)!));
    }

    [Theory]
    [MemberData(nameof(Shapes))]
    public void Syndrome_and_rescue_are_linear_in_the_key(int keyBits, int lifting)
    {
        var code = new FrameCode(keyBits, lifting, 0.3, 0.01);
        BitString alice = BitString.Random(keyBits, new SeededRandom(1)), bob = BitString.Random(keyBits, new SeededRandom(2));
        FrameEncoder hers = new(code, alice), his = new(code, bob), difference = new(code, Xor(alice, bob));

        Assert.True(difference.Syndrome.SameBits(Xor(hers.Syndrome, his.Syndrome)));
        Assert.True(difference.Rescue(5)!.SameBits(Xor(hers.Rescue(5)!, his.Rescue(5)!)));
    }

    [Fact]
    public void Rescue_reveals_half_of_the_free_bits_in_few_rounds_and_is_then_spent()
    {
        var code = new FrameCode(250_000, 1000, 0.29, 0.01);
        var encoder = new FrameEncoder(code, new BitString(code.KeyBits));

        long[] rounds = [.. Enumerable.Range(0, 60).Select(encoder.Rescue).TakeWhile(bits => bits is not null).Select(bits => bits!.Length)];

        Assert.Equal(code.FreeBits / 2, rounds.Sum());
        Assert.Equal(rounds.Index().Select(round => (long)code.RescueBits(round.Index)), rounds);
        Assert.Null(encoder.Rescue(int.MaxValue - 1));
    }

    /// <summary>Two nodes with different codes would lose every frame: a change here needs a new version of the wire protocol.</summary>
    [Fact]
    public void The_codes_are_those_that_other_nodes_use()
    {
        byte[] sent = [.. BaseMatrix.Of(MatrixFamily.Plain).SelectMany(matrix =>
        {
            var code = new FrameCode((matrix == BaseMatrix.Of(MatrixFamily.Plain)[^1] ? 2300 : matrix.LeastRows + 19) * 100, 100, 0.3, 0.01);
            var key = BitString.FromPacked([.. Enumerable.Range(0, code.KeyBits / 8 + 1).Select(i => (byte)(i * 37 % 251))], code.KeyBits);
            var encoder = new FrameEncoder(code, key);
            return encoder.Syndrome.ToPacked().Concat(encoder.Rescue(12)!.ToPacked());
        })];

        Assert.Equal("505E49C71A094B74", Convert.ToHexString(SHA256.HashData(sent))[..16]);
    }

    [Theory]
    [InlineData("Soft", "3754A119D18B1985")]
    [InlineData("Quick", "B742DC52A9CC0B00")]
    public void The_soft_codes_and_their_placement_are_those_that_other_nodes_use(string name, string digest)
    {
        MatrixFamily family = Enum.Parse<MatrixFamily>(name);
        byte[] sent = [.. BaseMatrix.Of(family).SelectMany(matrix =>
        {
            var code = new FrameCode(matrix.ListedRows.Length * 100 - 1, 100, 0.3, 0.01) { Family = family };
            int direct = code.DirectBits;
            code = code with { Classes = [new(900, 700, 0.4), new(code.KeyBits - 1900, direct - 800, 0.3), new(1000, 100, 0.1)] };
            var key = BitString.FromPacked([.. Enumerable.Range(0, code.KeyBits / 8 + 1).Select(i => (byte)(i * 37 % 251))], code.KeyBits);
            var encoder = new FrameEncoder(code, key);
            return encoder.Syndrome.ToPacked().Concat(encoder.Rescue(12)!.ToPacked());
        })];

        Assert.Equal(digest, Convert.ToHexString(SHA256.HashData(sent))[..16]);
    }

    [Fact]
    public void Every_matrix_keeps_what_the_decoders_rely_on() => Assert.All(Enum.GetValues<MatrixFamily>().SelectMany(BaseMatrix.Of), matrix =>
    {
        int[][] exact = [.. matrix.Core, .. matrix.Rescue], rows = [.. exact, .. Enumerable.Range(0, 2200).Select(matrix.Extension)];
        Assert.Equal((BaseMatrix.CoreRows, BaseMatrix.RescueRows), (matrix.Core.Length, matrix.Rescue.Length));
        Assert.All(exact, row => Assert.True(row.Length >= 2));
        Assert.All(rows, row => Assert.True(row.Length <= GpuKernel.MaxDegree && row.Distinct().Count() == row.Length));
    });

    [Theory]
    [InlineData(0, 32, 0.3, 0.01)]
    [InlineData(10_000, 0, 0.3, 0.01)]
    [InlineData(10_000, 200, 0.3, 0.01)]
    [InlineData(1 << 23, 32, 0.3, 0.01)]
    [InlineData((1 << 23) + 1, 30_000, 0.3, 0.01)]
    [InlineData(10_000, 32, double.NaN, 0.01)]
    [InlineData(10_000, 32, 0.5, 0.01)]
    [InlineData(10_000, 32, 0.3, double.NaN)]
    public void A_code_that_does_not_exist_is_refused(int keyBits, int lifting, double errorRate, double leastGain) =>
        Assert.Throws<InvalidDataException>(new FrameCode(keyBits, lifting, errorRate, leastGain).Validate);

    private static IEnumerable<bool> Bits(BitString bits) => Enumerable.Range(0, (int)bits.Length).Select(i => bits[i]);

    private static BitString Xor(BitString a, BitString b)
    {
        BitString sum = a.Slice(0, a.Length);
        sum.XorWith(b);
        return sum;
    }
}
