using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Qkd.Stages.Hashing;

/// <summary>GF(2^128) modulo x^128 + x^7 + x^2 + x + 1. Bit i is the coefficient of x^i.</summary>
internal static class Field128
{
    public static UInt128 Multiply(UInt128 a, UInt128 b) => ToNumber(Dot([ToVector(a)], [ToVector(b)], default));

    public static Vector128<ulong> ToVector(UInt128 value) => Vector128.Create((ulong)value, (ulong)(value >> 64));

    public static UInt128 ToNumber(Vector128<ulong> value) => new(value[1], value[0]);

    /// <summary>Σ a[i]·b[i] + carry·b[0], with one reduction for the whole sum.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Vector128<ulong> Dot(ReadOnlySpan<Vector128<ulong>> a, ReadOnlySpan<Vector128<ulong>> b, Vector128<ulong> carry)
    {
        Vector128<ulong> low = default, middle = default, high = default;
        for (int i = 0; i < a.Length; i++)
        {
            Vector128<ulong> left = a[i] ^ carry, right = b[i], crossed = Vector128.Shuffle(right, Vector128.Create(1UL, 0));
            low ^= Carryless.Lower(left, right);
            high ^= Carryless.Upper(left, right);
            middle ^= Carryless.Lower(left, crossed) ^ Carryless.Upper(left, crossed);
            carry = default;
        }

        // x^128 = x^7 + x^2 + x + 1 folds the two top words down, one after the other.
        var tail = Vector128.Create(0x87UL);
        middle ^= Carryless.Upper(high, tail);
        high ^= Vector128.Create(middle[1], 0);
        return low ^ Vector128.Create(0, middle[0]) ^ Carryless.Lower(high, tail);
    }
}
