using System.Numerics;
using System.Runtime.CompilerServices;
using Lanes = System.Runtime.Intrinsics.Vector256<ulong>;

namespace Qkd.Stages.Amplification;

/// <summary>
/// The additive FFT over GF(2^64) at the <see cref="CantorPoints"/> ω, and its transposes, on four independent lanes.
/// Lengths are powers of two. docs/hashing.md explains the steps.
/// </summary>
/// <remarks>
/// The transform is a chain of steps "add a multiple of one entry to another", each its own inverse. So running the
/// chain backwards inverts it, and exchanging source and target as well transposes it.
/// </remarks>
internal static class AdditiveFft
{
    /// <summary>From a polynomial's coefficients to its values.</summary>
    public static void Evaluate(Span<Lanes> data)
    {
        ChangeBasis(data, 1, transposed: false, backwards: false);
        Butterflies(data, 0, transposed: false);
    }

    /// <summary>From a sequence t to the weights w with t[k] = Σ w[i]·ω_i^k.</summary>
    public static void ToWeights(Span<Lanes> data)
    {
        ChangeBasis(data, 1, transposed: true, backwards: false);
        Butterflies(data, 0, transposed: true);
    }

    /// <summary>The inverse of <see cref="ToWeights"/>.</summary>
    public static void FromWeights(Span<Lanes> data)
    {
        UndoTransposedButterflies(data, 0);
        ChangeBasis(data, 1, transposed: true, backwards: true);
    }

    // Depth first, so that all but the top levels work inside the cache.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Butterflies(Span<Lanes> data, int block, bool transposed)
    {
        int half = data.Length / 2;
        Span<Lanes> low = data[..half], high = data[half..];
        Span<Lanes> first = transposed ? high : low, second = transposed ? low : high;
        ulong twiddle = CantorPoints.At(2 * block);
        for (int i = 0; i < first.Length; i++)
        {
            Lanes other = second[i], sum = first[i] ^ Field64.Multiply(other, twiddle);
            first[i] = sum;
            second[i] = other ^ sum;
        }

        if (half > 1)
        {
            Butterflies(low, 2 * block, transposed);
            Butterflies(high, 2 * block + 1, transposed);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void UndoTransposedButterflies(Span<Lanes> data, int block)
    {
        int half = data.Length / 2;
        Span<Lanes> low = data[..half], high = data[half..];
        if (half > 1)
        {
            UndoTransposedButterflies(low, 2 * block);
            UndoTransposedButterflies(high, 2 * block + 1);
        }

        ulong twiddle = CantorPoints.At(2 * block);
        for (int i = 0; i < low.Length; i++)
        {
            low[i] ^= high[i];
            high[i] ^= Field64.Multiply(low[i], twiddle);
        }
    }

    // From powers of x to products of the subspace polynomials, for coefficients that are each `width` entries wide.
    // Where k is a power of two the k-th of them is y = x^(2^k) + x: expand in y, then convert in y and in x separately.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void ChangeBasis(Span<Lanes> data, int width, bool transposed, bool backwards)
    {
        int levels = BitOperations.Log2((uint)data.Length) - BitOperations.Log2((uint)width);
        if (levels < 2)
        {
            return;
        }

        int k = 1 << BitOperations.Log2((uint)levels - 1), digit = width << k;
        if (!backwards)
        {
            Expand(data, digit, k, transposed, backwards);
        }

        if (levels > 2)
        {
            ChangeBasis(data, digit, transposed, backwards);
            for (int start = 0; start < data.Length; start += digit)
            {
                ChangeBasis(data.Slice(start, digit), width, transposed, backwards);
            }
        }

        if (backwards)
        {
            Expand(data, digit, k, transposed, backwards);
        }
    }

    // Divides by y^m = x^half + x^(half / 2^k), then quotient and remainder likewise, down to digits of y.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Expand(Span<Lanes> data, int digit, int k, bool transposed, bool backwards)
    {
        int half = data.Length / 2, shift = half >> k;
        if (!backwards)
        {
            Add(data[^shift..], data.Slice(half, shift), transposed);
            Add(data[half..^shift], data[shift..half], transposed);
        }

        if (half > digit)
        {
            Expand(data[..half], digit, k, transposed, backwards);
            Expand(data[half..], digit, k, transposed, backwards);
        }

        if (backwards)
        {
            Add(data[half..^shift], data[shift..half], transposed);
            Add(data[^shift..], data.Slice(half, shift), transposed);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Add(Span<Lanes> from, Span<Lanes> to, bool transposed)
    {
        Span<Lanes> source = transposed ? to : from, target = transposed ? from : to;
        for (int i = 0; i < target.Length; i++)
        {
            target[i] ^= source[i];
        }
    }
}
