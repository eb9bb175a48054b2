using System.Runtime.CompilerServices;

namespace Qkd.Storage.Tradeoffs;

/// <summary>The part of an entry that ranking needs.</summary>
/// <param name="Number">Its place in the order of storing.</param>
/// <param name="F">f by orbit.</param>
internal sealed record Score(long Number, string Id, double Gamma, double EtaD, double NuEl, double Alpha, double Kappa, double[] F)
{
    /// <summary>n·κ + Σ count·f − K·log2Penalty: the key length before leakage. NaN for a damaged row.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Bits(double[] countsByOrbit, double rounds, double log2Penalty)
    {
        if (F.Length != countsByOrbit.Length)
        {
            return double.NaN;
        }

        // One sum in one order, so that both parties get the same bits on any processor.
        double bits = rounds * Kappa - Alpha / (Alpha - 1) * log2Penalty;
        for (int orbit = 0; orbit < countsByOrbit.Length; orbit++)
        {
            bits += countsByOrbit[orbit] * F[orbit];
        }

        return bits;
    }
}
