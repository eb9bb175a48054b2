using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using ArmAes = System.Runtime.Intrinsics.Arm.Aes;

namespace Qkd.Stages.Hashing;

/// <summary>Products of 64-bit polynomials over GF(2), in a time that does not depend on the factors.</summary>
internal static class Carryless
{
    public static string Instructions =>
        Pclmulqdq.V256.IsSupported && Avx2.IsSupported ? "VPCLMULQDQ" : Pclmulqdq.IsSupported ? "PCLMULQDQ" : ArmAes.IsSupported ? "PMULL" : "portable";

    /// <summary>The 128-bit product of the two lower words.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<ulong> Lower(Vector128<ulong> a, Vector128<ulong> b) =>
        Pclmulqdq.IsSupported ? Pclmulqdq.CarrylessMultiply(a, b, 0x00)
        : ArmAes.IsSupported ? ArmAes.PolynomialMultiplyWideningLower(a.GetLower(), b.GetLower())
        : Portable(a[0], b[0]);

    /// <summary>The 128-bit product of the two upper words.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<ulong> Upper(Vector128<ulong> a, Vector128<ulong> b) =>
        Pclmulqdq.IsSupported ? Pclmulqdq.CarrylessMultiply(a, b, 0x11)
        : ArmAes.IsSupported ? ArmAes.PolynomialMultiplyWideningUpper(a, b)
        : Portable(a[1], b[1]);

    /// <summary>One step of Karatsuba's method over integer multiplications.</summary>
    public static Vector128<ulong> Portable(ulong a, ulong b)
    {
        ulong low = Halves((uint)a, (uint)b), high = Halves((uint)(a >> 32), (uint)(b >> 32));
        ulong middle = Halves((uint)(a ^ a >> 32), (uint)(b ^ b >> 32)) ^ low ^ high;
        return Vector128.Create(low ^ middle << 32, high ^ middle >> 32);
    }

    // With only every fourth bit set, at most eight ones meet in a column, so carries stay in the gaps.
    private static ulong Halves(uint a, uint b)
    {
        const ulong Comb = 0x1111111111111111;
        ulong a0 = a & Comb, a1 = a & Comb << 1, a2 = a & Comb << 2, a3 = a & Comb << 3;
        ulong b0 = b & Comb, b1 = b & Comb << 1, b2 = b & Comb << 2, b3 = b & Comb << 3;
        return (a0 * b0 ^ a1 * b3 ^ a2 * b2 ^ a3 * b1) & Comb
            | (a0 * b1 ^ a1 * b0 ^ a2 * b3 ^ a3 * b2) & Comb << 1
            | (a0 * b2 ^ a1 * b1 ^ a2 * b0 ^ a3 * b3) & Comb << 2
            | (a0 * b3 ^ a1 * b2 ^ a2 * b1 ^ a3 * b0) & Comb << 3;
    }
}
