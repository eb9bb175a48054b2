using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using Qkd.Stages.Hashing;

namespace Qkd.Stages.Amplification;

/// <summary>GF(2^64) modulo x^64 + x^4 + x^3 + x + 1, four elements at a time.</summary>
internal static class Field64
{
    public static ulong Multiply(ulong a, ulong b) => Multiply(Vector256.Create(a), b)[0];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<ulong> Multiply(Vector256<ulong> lanes, ulong factor)
    {
        if (!Pclmulqdq.V256.IsSupported || !Avx2.IsSupported)
        {
            var pair = Vector128.Create(factor);
            return Vector256.Create(Multiply(lanes.GetLower(), pair), Multiply(lanes.GetUpper(), pair));
        }

        var factors = Vector256.Create(factor);
        Vector256<ulong> even = Pclmulqdq.V256.CarrylessMultiply(lanes, factors, 0x00), odd = Pclmulqdq.V256.CarrylessMultiply(lanes, factors, 0x11);

        // x^64 = (1 + x)(1 + x^3). The first step adds what that product pushes past x^63 again.
        Vector256<ulong> high = Avx2.UnpackHigh(even, odd);
        high ^= high >>> 60 ^ high >>> 61;
        high ^= high << 1;
        return Avx2.UnpackLow(even, odd) ^ high ^ high << 3;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<ulong> Multiply(Vector128<ulong> lanes, Vector128<ulong> factors)
    {
        Vector128<ulong> even = Carryless.Lower(lanes, factors), odd = Carryless.Upper(lanes, factors);
        Vector128<ulong> high = Vector128.Create(even[1], odd[1]);
        high ^= high >>> 60 ^ high >>> 61;
        high ^= high << 1;
        return Vector128.Create(even[0], odd[0]) ^ high ^ high << 3;
    }
}
