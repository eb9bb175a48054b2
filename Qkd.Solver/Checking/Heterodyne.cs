using System.Runtime.CompilerServices;
using MathNet.Numerics;
using Qkd.Solver.Model;

namespace Qkd.Solver.Checking;

/// <summary>A sector with a weight. Angles count from Alice's state.</summary>
internal readonly record struct WeightedSector(double Weight, double Centre, double Width);

/// <summary>Sectors between two radii, in amplitude units.</summary>
internal sealed record WeightedRing(double Inner, double Outer, WeightedSector[] Sectors);

/// <summary>
/// The detector's operators for regions within a disc, for any number of photons. The detector is a loss followed by an ideal one,
/// which puts few photons inside the disc. Loss keeps the difference of two photon numbers, so the operators are banded.
/// </summary>
internal sealed class Heterodyne
{
    /// <summary>A state beyond the levels that are computed falls into the disc with at most this probability.</summary>
    public const double Negligible = 1e-30;

    /// <summary>Limits the time and memory that an entry can ask for.</summary>
    private const double MostSquaredRadius = 150, MostCells = 2.5e7;

    /// <summary>Probabilities below this change no sum, and would slow the processor as they underflow.</summary>
    private const double Vanishing = 1e-100;

    private readonly double variance;

    /// <summary>[n][a]: the square root of the probability that a of n photons pass the loss.</summary>
    private readonly List<double[]> passing = [];

    /// <summary>[k][b]: Γ(b + k/2 + 1)/√(b!·(b + k)!).</summary>
    private readonly double[][] overlaps;

    private Heterodyne(double variance, int idealLevels)
    {
        (this.variance, IdealLevels) = (variance, idealLevels);
        overlaps = new double[idealLevels][];
        for (int k = 0; k < idealLevels; k++)
        {
            double[] row = overlaps[k] = new double[idealLevels - k];
            for (int b = 0; b < row.Length; b++)
            {
                row[b] = k == 0 ? 1
                    : k > 1 ? overlaps[k - 2][b + 1] * Math.Sqrt((b + 1.0) / (b + k))
                    : b == 0 ? Constants.SqrtPi / 2
                    : row[b - 1] * (b + 0.5) / Math.Sqrt(b * (b + 1.0));
            }
        }
    }

    /// <summary>The photon numbers behind the loss that count. No operator links two that differ by as much.</summary>
    public int IdealLevels { get; }

    /// <summary>M, the photon numbers before the loss that count.</summary>
    public int Levels => passing.Count;

    /// <summary>Null if the disc needs more levels than are supported.</summary>
    /// <param name="leastLevels">Levels to compute beyond the band, whether or not they count.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Heterodyne? Within(double radius, Detector detector, int leastLevels)
    {
        double variance = 1 + detector.NuEl, seen = detector.EtaD / variance, squared = radius * radius / variance;
        if (!(squared <= MostSquaredRadius))
        {
            return null;
        }

        double[] inside = [.. LowerGammas(squared).Where((_, twiceP) => twiceP % 2 == 0)];
        var model = new Heterodyne(variance, Array.FindIndex(inside, share => share < Negligible / 2) + 1);
        int ideal = model.IdealLevels;
        if (ideal / seen * ideal > MostCells)
        {
            return null;
        }

        // The other half of Negligible is for the photon numbers behind the loss that are left out.
        var binomial = new double[ideal];
        binomial[0] = 1;
        while (model.Levels < ideal + leastLevels || Sums.Dot(binomial, inside) >= Negligible / 2)
        {
            if ((double)model.Levels * ideal > MostCells)
            {
                return null;
            }

            var roots = new double[ideal];
            for (int a = ideal - 1; a >= 0; a--)
            {
                roots[a] = Math.Sqrt(binomial[a]);
                double next = (1 - seen) * binomial[a] + (a > 0 ? seen * binomial[a - 1] : 0);
                binomial[a] = next < Vanishing ? 0 : next;
            }

            model.passing.Add(roots);
        }

        return model;
    }

    /// <summary>The real part of the ideal detector's operator for weighted regions: [k][b] links b and b + k photons.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double[][] Ideal(IEnumerable<WeightedRing> rings)
    {
        double[][] diagonals = Array.ConvertAll(overlaps, row => new double[row.Length]);
        foreach ((double inner, double outer, WeightedSector[] sectors) in rings)
        {
            double[] from = LowerGammas(inner * inner / variance), to = LowerGammas(outer * outer / variance);
            for (int k = 0; k < IdealLevels; k++)
            {
                double angular = 0;
                foreach ((double weight, double centre, double width) in sectors)
                {
                    angular += weight * (k == 0 ? width / 2 : Math.Sin(k * width / 2) / k) * Math.Cos(k * centre) / Math.PI;
                }

                for (int b = 0; b < diagonals[k].Length; b++)
                {
                    diagonals[k][b] += angular * overlaps[k][b] * (to[2 * b + k] - from[2 * b + k]);
                }
            }
        }

        return diagonals;
    }

    /// <summary>⟨m|R|n⟩ before the loss, for an operator from <see cref="Ideal"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Element(double[][] ideal, int m, int n)
    {
        int low = Math.Min(m, n), k = Math.Abs(m - n);
        return k >= IdealLevels ? 0
            : Sums.Dot(ideal[k].AsSpan(0, Math.Min(low + 1, IdealLevels - k)), passing[low], passing[low + k].AsSpan(k));
    }

    /// <summary>The regularised γ(p + 1, x) for p = 0, ½, 1 and so on, as sums of positive terms, so that small ones stay accurate.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double[] LowerGammas(double x)
    {
        // At the largest x, the terms beyond these add up to less than 1e-70.
        const int Terms = 900;
        var sums = new double[Terms];
        (sums[0], sums[1]) = (x * Math.Exp(-x), x * Math.Sqrt(x) * Math.Exp(-x) / (0.75 * Constants.SqrtPi));
        for (int twiceP = 2; twiceP < Terms; twiceP++)
        {
            sums[twiceP] = sums[twiceP - 2] < Vanishing ? 0 : sums[twiceP - 2] * x / (twiceP / 2.0 + 1);
        }

        for (int twiceP = Terms - 3; twiceP >= 0; twiceP--)
        {
            sums[twiceP] += sums[twiceP + 2];
        }

        return sums;
    }
}
