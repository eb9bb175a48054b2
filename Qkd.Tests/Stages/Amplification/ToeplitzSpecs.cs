using System.Numerics;
using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text;
using Qkd.Stages;
using Qkd.Stages.Amplification;

namespace Qkd.Tests.Stages.Amplification;

public class ToeplitzSpecs
{
    [Fact]
    public void Small_shapes_equal_the_definition()
    {
        var random = new SeededRandom(1);
        int[] sizes = [1, 2, 31, 32, 33, 63, 64, 65, 127, 129, 256, 257, 700];
        foreach ((int n, int m) in sizes.SelectMany(n => sizes.Select(m => (n, m))))
        {
            BitString input = BitString.Random(n, random), seed = BitString.Random(n + m - 1, random), expected = new(m);
            for (int i = 0; i < m; i++)
            {
                for (int j = 0; j < n; j++)
                {
                    expected[i] ^= seed[(i - j + seed.Length) % seed.Length] & input[j];
                }
            }

            Assert.True(expected.SameBits(Toeplitz.Hash(input, seed, m, TestContext.Current.CancellationToken)), $"{n} to {m} bits");
        }
    }

    [Theory]
    [InlineData(1_000_003, 1)]
    [InlineData(655_360, 131_072)]
    [InlineData(655_361, 131_073)]
    [InlineData(300_001, 300_001)]
    [InlineData(20_000_003, 5_000_001)]
    public void Inputs_of_several_blocks_equal_the_definition_in_sampled_rows(long n, long m) => CheckSampledRows(n, m);

    [Fact]
    [Trait("Category", "Slow")]
    public void The_raw_key_of_the_longest_session_is_hashed() => CheckSampledRows(1_800_000_000, 130_000_000);

    // The digests were computed with gf2x and with SciPy, which agree.
    [Theory]
    [InlineData(1000, 333, "73186d2ea277c444f91bcde37c34662e736300cb57058ca3a1e2d81d6ad14d96")]
    [InlineData(65537, 4099, "66b507a0b1c55a30e7a0700ab016bd25e272362d5c613911aa081f07a28b5c78")]
    [InlineData(1000000, 100000, "a63d3cd0a0f77010c328147e9300bd09a4fd3dd24ea60a5d02db77ec29706c89")]
    [InlineData(1000000, 500000, "888a949ad1b28b806e37363c74b1c8f8b9c0332c5f209aeaf47f18f26ecfa2a9")]
    [InlineData(10000000, 1000000, "855162e0027d9f52317ae04dad3d73fb76bd27720080cd1a3cc078568a78a597")]
    public void Large_cases_equal_independent_implementations(int n, int m, string sha256)
    {
        Assert.SkipUnless(Shake128.IsSupported, "this platform has no SHAKE-128");
        BitString Expand(string name, int bits) => BitString.FromPacked(Shake128.HashData(Encoding.ASCII.GetBytes($"{name} {n} {m}"), (bits + 7) / 8), bits);

        BitString output = Toeplitz.Hash(Expand("input", n), Expand("seed", n + m - 1), m, TestContext.Current.CancellationToken);

        Assert.Equal(sha256, Convert.ToHexStringLower(SHA256.HashData(output.ToPacked())));
    }

    [Fact]
    public void All_cases_of_4_to_3_bits_equal_the_vectors_of_randextract()
    {
        string? file = null;
        for (DirectoryInfo? folder = new(AppContext.BaseDirectory); folder is not null && !File.Exists(file); folder = folder.Parent)
        {
            file = Path.Combine(folder.FullName, "shared", "reference", "toeplitz", "toeplitz_4_3_good.txt");
        }

        Assert.SkipUnless(File.Exists(file), "randextract's vectors are not beside the repository");
        BitString[][] cases = [.. File.ReadLines(file!).Where(line => line is ['0' or '1', ..]).Select(Parse).Chunk(3)];

        Assert.Equal(1024, cases.Length);
        Assert.All(cases, bits => Assert.True(bits[2].SameBits(Toeplitz.Hash(bits[0], bits[1], 3, TestContext.Current.CancellationToken))));
    }

    [Fact]
    public void A_seed_of_the_wrong_length_is_refused() =>
        Assert.Throws<ArgumentOutOfRangeException>(() => Toeplitz.Hash(new BitString(100), new BitString(110), 10, TestContext.Current.CancellationToken));

    private static BitString Parse(string digits)
    {
        var bits = new BitString(digits.Length);
        for (int i = 0; i < digits.Length; i++)
        {
            bits[i] = digits[i] == '1';
        }

        return bits;
    }

    // Row i of the matrix is a window of the seed, read backwards; so a reversed input meets it word by word.
    private static void CheckSampledRows(long n, long m)
    {
        var random = new SeededRandom(2);
        BitString input = BitString.Random(n, random), seed = BitString.Random(n + m - 1, random);
        BitString output = Toeplitz.Hash(input, seed, m);

        BitString mirrored = BitString.FromPacked(MemoryMarshal.AsBytes(input.Words), input.Words.Length * 64L);
        MemoryMarshal.AsBytes(mirrored.Words).Reverse();
        BitString reversed = mirrored.Slice(mirrored.Length - n, n), row = new(n);
        for (int sample = 0; sample < 24; sample++)
        {
            long i = (m - 1) * sample / 23;
            seed.CopyTo(m + i, row, 0, n - 1 - i);
            seed.CopyTo(0, row, n - 1 - i, i + 1);
            ulong parity = 0;
            Span<ulong> left = row.Words, right = reversed.Words;
            for (int word = 0; word < left.Length; word++)
            {
                parity ^= left[word] & right[word];
            }

            Assert.Equal(BitOperations.PopCount(parity) % 2 == 1, output[i]);
        }
    }
}
