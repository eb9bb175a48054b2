using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Lanes = System.Runtime.Intrinsics.Vector256<ulong>;

namespace Qkd.Stages.Amplification;

/// <summary>Privacy amplification: z[i] = XOR over j of seed[(i − j) mod seed length] AND input[j]. See docs/hashing.md.</summary>
internal static class Toeplitz
{
    public const long MaxInputBits = 4_000_000_000;

    // Two digits multiply to 63 bits, so their product in GF(2^64) is their product as polynomials.
    private const int DigitBits = 32;
    private const int LaneCount = 4, SmallestBlockDigits = 4096;

    /// <summary>Exact, in O(n log n) time, with working memory proportional to the output.</summary>
    public static BitString Hash(BitString input, BitString seed, long outputBits, CancellationToken cancellation = default)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(Math.Max(input.Length, outputBits), MaxInputBits);
        var output = BitString.Secret(outputBits);
        if (outputBits == 0)
        {
            return output;
        }

        ArgumentOutOfRangeException.ThrowIfNotEqual(seed.Length, input.Length + outputBits - 1);
        int inputDigits = DigitsOf(input.Length), outputDigits = DigitsOf(outputBits);
        int leastBlock = Math.Clamp(inputDigits, 2 * LaneCount, Math.Max(outputDigits, SmallestBlockDigits));
        int size = (int)BitOperations.RoundUpToPowerOf2((uint)(outputDigits + leastBlock)), block = size - outputDigits;
        Lanes[] Space() => Heap.Allocate<Lanes>(size / LaneCount, pinned: true);
        Lanes[] values = Space(), weights = Space(), sum = Space();
        try
        {
            for (int start = 0; start < inputDigits; start += block)
            {
                cancellation.ThrowIfCancellationRequested();
                int end = Math.Min(start + block, inputDigits);
                LoadReversed(Digits(input)[start..end], Elements(values));
                AdditiveFft.Evaluate(values);
                LoadSeed(seed, -end, Elements(weights));
                AdditiveFft.ToWeights(weights);
                AddProducts(values, weights, sum);
            }

            AdditiveFft.FromWeights(sum);
            Span<ulong> products = Elements(sum);
            Span<uint> digits = Digits(output);
            for (int i = 0; i < outputDigits; i++)
            {
                digits[i] = (uint)(products[i] >> DigitBits ^ products[i + 1]);
            }

            output.ClearTail();
            return output;
        }
        finally
        {
            Array.Clear(values);
            Array.Clear(sum);
        }
    }

    private static int DigitsOf(long bits) => (int)((bits + DigitBits - 1) / DigitBits);

    private static Span<uint> Digits(BitString bits) => MemoryMarshal.Cast<ulong, uint>(bits.Words);

    private static Span<ulong> Elements(Span<Lanes> lanes) => MemoryMarshal.Cast<Lanes, ulong>(lanes);

    private static void LoadReversed(ReadOnlySpan<uint> digits, Span<ulong> elements)
    {
        for (int i = 0; i < digits.Length; i++)
        {
            elements[i] = digits[digits.Length - 1 - i];
        }

        elements[digits.Length..].Clear();
    }

    // Negative digits count back from the seed's end. Bits outside the seed never reach the output.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void LoadSeed(BitString seed, int firstDigit, Span<ulong> elements)
    {
        ReadOnlySpan<uint> digits = Digits(seed);
        for (int i = 0; i < elements.Length; i++)
        {
            long bit = (long)(firstDigit + i) * DigitBits + (firstDigit + i < 0 ? seed.Length : 0);
            int index = (int)(bit >> 5);
            ulong low = (uint)index < digits.Length ? digits[index] : 0, high = (uint)(index + 1) < digits.Length ? digits[index + 1] : 0;
            elements[i] = (uint)((high << DigitBits | low) >> (int)(bit & DigitBits - 1));
        }
    }

    // Lane r holds the digits r, r + 4, ..., so each point has a 4 × 4 Hankel product.
    // Past lane 3 the seed goes on in lane 0 one place later, and a step of one place multiplies a weight by its point.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void AddProducts(ReadOnlySpan<Lanes> values, ReadOnlySpan<Lanes> weights, Span<Lanes> sum)
    {
        for (int i = 0; i < sum.Length; i++)
        {
            Lanes value = values[i], now = weights[i], next = Field64.Multiply(now, CantorPoints.At(i));
            sum[i] ^= Field64.Multiply(now, value[0])
                ^ Field64.Multiply(Vector256.Create(now[1], now[2], now[3], next[0]), value[1])
                ^ Field64.Multiply(Vector256.Create(now.GetUpper(), next.GetLower()), value[2])
                ^ Field64.Multiply(Vector256.Create(now[3], next[0], next[1], next[2]), value[3]);
        }
    }
}
