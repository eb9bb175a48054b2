using System.Runtime.CompilerServices;
using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;
using Qkd.Solver.Model;
using Qkd.Solver.Tradeoff;

namespace Qkd.Solver.Checking;

/// <summary>G − diag(y), where F(ω) ≤ Tr[G·ω] for states of any photon number, and the κ that follows (docs/certificate.md).</summary>
internal sealed class Tangent
{
    private const int Blocks = ReducedModel.Blocks;

    /// <summary>Covers rounding in the weights, operators and factorisation, relative to the largest w or y.</summary>
    private const double FlatMargin = 5e-13;

    /// <summary>Covers rounding in K and ∇Q, relative to the largest w·‖∇Q − 1‖.</summary>
    private const double SteepMargin = 1e-9;

    private const double LowestFloor = 1e-11, HighestFloor = 1e-2, ShortestReach = 1;

    /// <summary>The search for κ ends within so many bits, or within this share of what its start promised too much.</summary>
    private const double ResolvedBits = 1e-8, ResolvedShare = 1e-3;

    /// <summary>Each block's rows of G − g∞, from the band's edge to the diagonal. They differ only in the first rows.</summary>
    private readonly double[][][] blocks = new double[Blocks][][];

    private readonly double[] y;
    private readonly double k, atInfinity, marginalTerm, scale, steepness;

    private Tangent(TradeoffEntry entry, Weights weights, Heterodyne detector, Matrix<double>[] factors)
    {
        (y, k, atInfinity) = (entry.Certificate.Multipliers, entry.Alpha / (entry.Alpha - 1), weights.AtInfinity);
        marginalTerm = y.Zip(ReducedModel.MarginalOf(entry.Settings.Gamma), (multiplier, sigma) => multiplier * sigma).Sum();
        scale = Math.Max(weights.Largest, y.Max(Math.Abs));
        int band = factors[0].RowCount + detector.IdealLevels;
        double[][] linear = BandOf(detector, detector.Ideal(weights.Near), band);
        for (int s = 0; s < Blocks; s++)
        {
            blocks[s] = [.. linear.Select((row, m) => m < band ? [.. row] : row)];
        }

        foreach ((CellShape shape, double weight) in weights.Cells)
        {
            var cell = new CellTangent(detector, shape, factors, entry.Alpha, entry.Certificate.Tail!.Floor);
            steepness = Math.Max(steepness, weight * cell.Steepness);
            for (int s = 0; s < Blocks; s++)
            {
                cell.AddTo(blocks[s], s, weight);
            }
        }

        // Once for the levels left out before the loss, and once for those behind it.
        TailBound = 2 * 2 * (weights.Spread + steepness) * Math.Sqrt(Heterodyne.Negligible);
    }

    /// <summary>M, the number of rows that are computed.</summary>
    public int Levels => blocks[0].Length;

    /// <summary>The most by which all other rows can raise the largest eigenvalue above that of these rows and of g∞ − y.</summary>
    public double TailBound { get; }

    /// <summary>Null if the certificate is outside the range for which the margins are sized, or cannot be evaluated.</summary>
    /// <param name="entry">It must be well formed, and have a <see cref="Tail"/>.</param>
    /// <param name="moreLevels">Rows to compute beyond the band even if they do not count.</param>
    public static Tangent? At(TradeoffEntry entry, int moreLevels = 0)
    {
        (double[] state, double[] y, Tail? tail) = entry.Certificate;
        int d = entry.Certificate.WorkingSize() + 1;
        if (tail is not { Floor: >= LowestFloor and <= HighestFloor, Reach: >= ShortestReach }
            || state.Sum(value => value * value) is not (> 0.5 and < 2) || y.Max(Math.Abs) > 1e9
            || Heterodyne.Within(tail.Reach, entry.Detector, d + moreLevels) is not { } detector)
        {
            return null;
        }

        var weights = new Weights(entry, tail.Reach);
        Matrix<double>[] factors = [.. Enumerable.Range(0, Blocks).Select(s =>
            CreateMatrix.Dense(d, d, (n, p) => n < p ? 0 : state[Certificate.IndexOf(d, s, p, n)]))];
        try
        {
            return weights.Largest is > 1e-9 and < 1e9 ? new Tangent(entry, weights, detector, factors) : null;
        }
        catch (Exception error) when (error is NonConvergenceException or ArgumentException or ArithmeticException)
        {
            return null;
        }
    }

    /// <summary>⟨m|G|n⟩ in one block.</summary>
    public double Element(int block, int m, int n)
    {
        double[] row = blocks[block][Math.Max(m, n)];
        return m == n ? atInfinity + row[^1] : row.ElementAtOrDefault(row.Length - 1 - Math.Abs(m - n));
    }

    /// <summary>What is added to the bound on F for rounding.</summary>
    public double Margin(double bound) => FlatMargin * Math.Max(scale, bound) + SteepMargin * steepness;

    public bool Proves(double kappa, int margins) => Enumerable.Range(0, Blocks).All(s => Proves(s, kappa, margins));

    /// <summary>A κ that <see cref="Proves(double, int)"/> has accepted, close to the largest. NaN if there is none.</summary>
    public double BestKappa(int margins)
    {
        // A solver's y leaves no excess, so the search starts from there, or from what the diagonal shows.
        double diagonal = Enumerable.Range(0, Blocks).Max(s => Enumerable.Range(0, Levels).Max(n => Element(s, n, n) - Y(s, n)));
        double least = marginalTerm + diagonal, guess = Math.Max(least, marginalTerm);
        double start = KappaOf(guess, margins), kappa = start - ResolvedBits;
        for (int s = 0; s < Blocks && double.IsFinite(kappa); s++)
        {
            double refused = kappa;
            for (double step = Math.Max(ResolvedBits, ResolvedShare * (start - kappa)); !Proves(s, kappa, margins); step *= 4)
            {
                (refused, kappa) = (kappa, kappa - step);
                if (!(kappa > -100 * k))
                {
                    return double.NaN;
                }
            }

            while (refused - kappa > Math.Max(2 * ResolvedBits, ResolvedShare * (start - kappa)))
            {
                double middle = (refused + kappa) / 2;
                (refused, kappa) = Proves(s, middle, margins) ? (refused, middle) : (middle, kappa);
            }
        }

        return double.IsFinite(kappa) ? kappa : double.NaN;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double[][] BandOf(Heterodyne detector, double[][] ideal, int band)
    {
        var rows = new double[detector.Levels][];
        for (int m = 0; m < rows.Length; m++)
        {
            double[] row = rows[m] = new double[Math.Min(m + 1, band)];
            for (int i = 0; i < row.Length; i++)
            {
                row[i] = detector.Element(ideal, m, m + 1 - row.Length + i);
            }
        }

        return rows;
    }

    private double Y(int block, int photons) => y[ReducedModel.FourierIndex(block, photons)];

    private double KappaOf(double bound, int margins) => -k * Math.Log2(bound + margins * Margin(bound) + TailBound);

    /// <summary>Whether e + y − G is positive in one block, for the excess e that κ allows: it is if Cholesky's method succeeds.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool Proves(int block, double kappa, int margins)
    {
        double bound = double.Exp2(-kappa / k), excess = bound - marginalTerm - margins * Margin(bound) - TailBound;
        if (!(excess >= atInfinity - y.Min()))
        {
            return false;
        }

        // Row m of the factor needs only the rows within the band above it, so older ones are overwritten.
        double[][] rows = blocks[block];
        int band = rows[^1].Length;
        double[][] factor = [.. Enumerable.Range(0, band).Select(_ => new double[band])];
        for (int m = 0; m < rows.Length; m++)
        {
            double[] given = rows[m], own = factor[m % band];
            int last = given.Length - 1;
            for (int i = 0; i < last; i++)
            {
                int n = m - last + i, diagonal = rows[n].Length - 1;
                double[] earlier = factor[n % band];
                own[i] = (-given[i] - Sums.Dot(own.AsSpan(0, i), earlier.AsSpan(diagonal - i))) / earlier[diagonal];
            }

            double pivot = excess + (Y(block, m) - atInfinity) - given[last] - Sums.Dot(own.AsSpan(0, last), own);
            if (!(pivot > 0))
            {
                return false;
            }

            own[last] = Math.Sqrt(pivot);
        }

        return true;
    }
}
