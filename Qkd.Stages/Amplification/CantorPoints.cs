using System.Numerics;
using System.Runtime.CompilerServices;

namespace Qkd.Stages.Amplification;

/// <summary>The FFT's points: point i is the sum of β_j over the bits j of i, where β_0 = 1 and β_j² + β_j = β_(j−1).</summary>
internal static class CantorPoints
{
    // Two tables give 2^26 points, which the longest input needs.
    private const int TableBits = 13;

    private static readonly ulong[] Basis = FindBasis();
    private static readonly ulong[] Low = Sums(Basis.AsSpan(0, TableBits)), High = Sums(Basis.AsSpan(TableBits, TableBits));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong At(int index) => Low[index & (1 << TableBits) - 1] ^ High[index >> TableBits];

    // The chain ends in 1 exactly if its top has trace 1, and some power of x has.
    private static ulong[] FindBasis()
    {
        var basis = new ulong[64];
        for (int power = 63; basis[0] != 1; power--)
        {
            basis[^1] = 1UL << power;
            for (int j = basis.Length - 1; j > 0; j--)
            {
                basis[j - 1] = Field64.Multiply(basis[j], basis[j]) ^ basis[j];
            }
        }

        return basis;
    }

    private static ulong[] Sums(ReadOnlySpan<ulong> basis)
    {
        var sums = new ulong[1 << basis.Length];
        for (int i = 1; i < sums.Length; i++)
        {
            sums[i] = sums[i & i - 1] ^ basis[BitOperations.TrailingZeroCount(i)];
        }

        return sums;
    }
}
