using Qkd.Solver.Tradeoff;

namespace Qkd.Stages.Decision;

/// <summary>The terms of the variable-length decision (docs/protocol.md), in bits.</summary>
/// <param name="EntropyBits">n·κ + Σ count·f.</param>
/// <param name="FiniteSizeBits">α/(α − 1)·log2(M/εPA) − 2.</param>
internal sealed record KeyLength(double EntropyBits, double FiniteSizeBits)
{
    /// <summary>log2(M/εPA): the union bound charges for choosing the best of M functions after seeing the data.</summary>
    public static double Log2Penalty(int candidates, double epsilonPa, bool unionBound) => Math.Log2((unionBound ? candidates : 1) / epsilonPa);

    public static KeyLength Of(TradeoffEntry entry, long[] counts, double log2Penalty)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(counts.Length, entry.F.Length);
        double entropy = counts.Sum() * entry.Kappa + counts.Zip(entry.F, (count, f) => count * f).Sum();
        return new KeyLength(entropy, entry.Alpha / (entry.Alpha - 1) * log2Penalty - 2);
    }

    /// <summary>ℓ, given λ.</summary>
    public long After(long leakedBits) => EntropyBits - FiniteSizeBits - leakedBits is var bits && double.IsFinite(bits) && bits > 0 ? (long)bits : 0;
}
