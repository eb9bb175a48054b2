using System.Runtime.CompilerServices;
using Qkd.Solver.Numerics;

namespace Qkd.Solver.Tradeoff;

/// <summary>The columns of a factor B that one block of the state contributes.</summary>
internal readonly record struct BlockFactor(int Block, Dense Matrix, int FirstColumn)
{
    public static BlockFactor[] Split(Dense matrix, int[] blocks) =>
        [.. blocks.Select((block, place) => new BlockFactor(block, matrix, place * matrix.Columns / blocks.Length))];
}

/// <summary>The Hessian of Tr X ln X for X = B·B†, in the state's coordinates. One solve reuses its large matrices from step to step.</summary>
internal sealed class EntropyCurvature(int size)
{
    private readonly Dense sums = new(size * size, size * size);
    private readonly Dictionary<int, (Dense Pairs, Dense Weighted)> scratch = [];

    /// <summary>Adds factor times the Hessian to an upper triangle.</summary>
    /// <param name="spectrum">The eigenvalues of X.</param>
    /// <param name="blocks">B in the eigenbasis of X. If it is complex, its imaginary part stands below its real part.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(Dense hessian, double factor, double[] spectrum, BlockFactor[] blocks)
    {
        int count = spectrum.Length;
        var slopes = new Dense(count, count);
        for (int i = 0; i < count; i++)
        {
            for (int j = i; j < count; j++)
            {
                slopes[j, i] = slopes[i, j] = DividedDifference.OfLog(spectrum[i], spectrum[j]);
            }
        }

        if (!scratch.TryGetValue(count, out (Dense Pairs, Dense Weighted) work))
        {
            scratch[count] = work = (new Dense(count, size * size), new Dense(count, size * size));
        }

        // The entries are sums of two of the numbers Re Σ_ij (B_ip·B'*_ir)·slope_ij·(B*_jq·B'_ju), which two matrix products give.
        foreach (BlockFactor left in blocks)
        {
            foreach (BlockFactor right in blocks.Where(other => other.Block >= left.Block))
            {
                sums.Clear();
                for (int part = 0; part < left.Matrix.Rows / count; part++)
                {
                    WritePairs(work.Pairs, left, right, imaginary: part == 1);
                    work.Weighted.Clear();
                    work.Weighted.AddInner(2 * factor, slopes, work.Pairs);
                    sums.AddInner(1, work.Pairs, work.Weighted, upper: true);
                }

                AddSums(hessian, left.Block, right.Block);
            }
        }
    }

    /// <summary>One part of B_ip·B'*_ir, in row i and column (p, r).</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void WritePairs(Dense pairs, BlockFactor left, BlockFactor right, bool imaginary)
    {
        int d = size, count = pairs.Rows;
        bool complex = left.Matrix.Rows > count;
        for (int i = 0; i < count; i++)
        {
            Span<double> re = right.Matrix.Row(i).Slice(right.FirstColumn, d);
            Span<double> im = complex ? right.Matrix.Row(count + i).Slice(right.FirstColumn, d) : re;
            for (int p = 0; p < d; p++)
            {
                double x = left.Matrix[i, left.FirstColumn + p], y = complex ? left.Matrix[count + i, left.FirstColumn + p] : 0;
                (x, y) = imaginary ? (y, -x) : (x, y);
                Span<double> products = pairs.Row(i).Slice(p * d, d);
                for (int r = 0; r < products.Length; r++)
                {
                    products[r] = x * re[r] + y * im[r];
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddSums(Dense hessian, int s, int other)
    {
        int d = size, coordinates = State.Coordinates(d);
        for (int p = 0, row = s * coordinates; p < d; p++)
        {
            for (int q = p; q < d; q++)
            {
                Span<double> target = hessian.Row(row++).Slice(other * coordinates, coordinates);
                for (int r = 0, column = 0; r < d; r++)
                {
                    for (int u = r; u < d; u++)
                    {
                        double straight = sums[p * d + r, q * d + u];
                        target[column++] += straight + (p == q ? straight : sums[p * d + u, q * d + r]);
                    }
                }
            }
        }
    }
}
