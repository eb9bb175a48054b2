using System.Runtime.CompilerServices;
using Qkd.Solver.Model;
using Qkd.Solver.Numerics;

namespace Qkd.Solver.Tradeoff;

/// <summary>
/// Ψ of one key cell at one state, with its derivatives in the state's coordinates. The letters are those of docs/solver.md.
/// A sector's τ is complex, and a complex vector is held as its real part followed by its imaginary part.
/// </summary>
internal sealed class KeyTerm
{
    private const int Blocks = ReducedModel.Blocks;

    private static readonly int[][] Apart = [[0], [1], [2], [3]], Paired = [[0, 2], [1, 3]];

    private readonly int size;
    private readonly bool complex;
    private readonly double t, mu;

    /// <summary>The eigenvalues of τ, and their t-th powers.</summary>
    private readonly double[] spectrum, powers;

    private readonly Group[] groups;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public KeyTerm(State state, KeyOrbit cell, double alpha)
    {
        (size, complex, t, mu) = (state.Model.Size, cell.IsSector, alpha - 1, 1 / alpha);
        int[][] grouping = complex ? Paired : Apart;
        Dense[] images = Array.ConvertAll(grouping, blocks => Image(state, cell, blocks));
        var basis = new Dense(Blocks * size, images[0].Columns);
        for (int row = 0; row < basis.Rows; row++)
        {
            images[row / images[0].Rows].Row(row % images[0].Rows).CopyTo(basis.Row(row));
        }

        spectrum = complex ? Jacobi.OrthogonaliseComplexRows(basis) : Jacobi.OrthogonaliseRows(basis);
        powers = Powers(spectrum, t);
        Dense eigenvectors = basis.WithRowsScaled(Powers(spectrum, -0.5));
        eigenvectors = (complex ? WithImaginaryMultiples(eigenvectors) : eigenvectors).Transposed();
        double[] halfPowers = Powers(complex ? [.. spectrum, .. spectrum] : spectrum, t / 2);
        groups = new Group[grouping.Length];
        for (int g = 0; g < groups.Length; g++)
        {
            Dense b = Dense.Inner(eigenvectors, images[g].Transposed());
            (Dense vectors, double[] values) = FourTimesGram(b.WithRowsScaled(halfPowers));
            Value += Powers(values, mu).Sum();
            groups[g] = new Group(grouping[g], b, vectors, values);
        }
    }

    public double Value { get; }

    /// <summary>The exact gradient: through ω_s directly, and through W.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void WriteGradient(Span<double> gradient, double factor)
    {
        Dense throughTau = GradientInTau();
        foreach ((int[] blocks, Dense b, Dense vectors, double[] values) in groups)
        {
            Dense whole = Dense.Inner(b, Dense.Inner(throughTau, b));
            whole.AddInner(1, vectors, vectors.WithRowsScaled(Powers(values, mu)));
            for (int place = 0; place < blocks.Length; place++)
            {
                int i = blocks[place] * State.Coordinates(size), end = (place + 1) * size;
                for (int p = place * size; p < end; p++)
                {
                    for (int q = p; q < end; q++)
                    {
                        gradient[i++] = 2 * mu * factor * whole[p, q];
                    }
                }
            }
        }
    }

    /// <summary>
    /// Adds factor times the Hessian of the von Neumann key entropy to an upper triangle.
    /// That is the Hessian of −K·Ψ to first order in α − 1, which Newton's method finds close enough.
    /// </summary>
    public void AddCurvature(Dense hessian, double factor, EntropyCurvature curvature)
    {
        foreach (Group group in groups)
        {
            (Dense vectors, double[] values) = FourTimesGram(group.B);
            curvature.Add(hessian, factor, values, BlockFactor.Split(vectors.WithRowsScaled(Powers(values, 0.5)), group.Blocks));
        }

        curvature.Add(hessian, -4 * factor, spectrum, [.. groups.SelectMany(group => BlockFactor.Split(group.B, group.Blocks))]);
    }

    private static double[] Powers(double[] values, double exponent) => Array.ConvertAll(values, value => Math.Pow(value, exponent));

    /// <summary>The eigenvectors (as rows) and eigenvalues of 4·bᵀb.</summary>
    private static (Dense Vectors, double[] Values) FourTimesGram(Dense b)
    {
        Dense vectors = Dense.Of(b.Columns, b.Columns, (i, j) => i == j ? 1 : 0);
        return (vectors, Array.ConvertAll(Jacobi.OrthogonaliseRows(b.Transposed(), vectors), value => 4 * value));
    }

    /// <summary>The complex rows, and below them i times each.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static Dense WithImaginaryMultiples(Dense rows)
    {
        int half = rows.Columns / 2;
        var both = new Dense(2 * rows.Rows, rows.Columns);
        for (int i = 0; i < rows.Rows; i++)
        {
            rows.Row(i).CopyTo(both.Row(i));
            Span<double> turned = both.Row(rows.Rows + i);
            rows.Row(i)[..half].CopyTo(turned[half..]);
            Vectors.AddScaled(turned[..half], -1, rows.Row(i).Slice(half, half));
        }

        return both;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Dense GradientInTau()
    {
        int count = spectrum.Length, all = groups[0].B.Rows;
        var sum = new Dense(all, all);
        foreach ((_, Dense b, Dense vectors, double[] values) in groups)
        {
            Dense root = Dense.Inner(vectors.Transposed(), b.Transposed()).WithRowsScaled(Powers(values, (mu - 1) / 2));
            root = complex ? WithImaginaryMultiples(root) : root;
            sum.AddInner(4, root, root);
        }

        var slopes = new Dense(count, count);
        for (int i = 0; i < count; i++)
        {
            for (int j = i; j < count; j++)
            {
                slopes[j, i] = slopes[i, j] = DividedDifference.OfPower(spectrum[i], spectrum[j], t, powers[j]);
            }
        }

        for (int i = 0; i < all; i++)
        {
            for (int j = 0; j < all; j++)
            {
                sum[i, j] *= slopes[i < count ? i : i - count, j < count ? j : j - count];
            }
        }

        return sum;
    }

    /// <summary>(S_s·L_s)ᵀ for each block in turn. A second block is multiplied by i, which makes W real.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Dense Image(State state, KeyOrbit cell, int[] blocks)
    {
        int parts = complex ? 2 : 1;
        var image = new Dense(blocks.Length * size, parts * Blocks * size);
        double[,] root = cell.Root;
        foreach ((int place, int s) in blocks.Index())
        {
            for (int n = 0; n < size; n++)
            {
                (double sin, double cos) = Math.SinCos(place * Math.PI / 2 - n * cell.Angle);
                for (int part = 0; part < parts; part++)
                {
                    for (int p = 0; p < size; p++)
                    {
                        double amplitude = (part == 0 ? cos : sin) * state.Modes[s][p, n];
                        Span<double> slot = image.Row(place * size + p).Slice((part * Blocks + ReducedModel.FourierIndex(s, n)) * size, size);
                        for (int m = 0; m < slot.Length; m++)
                        {
                            slot[m] += root[m, n] * amplitude;
                        }
                    }
                }
            }
        }

        return image;
    }

    /// <summary>Blocks of the state that W mixes.</summary>
    /// <param name="B">Their S_s·L_s side by side, in the eigenbasis of τ.</param>
    /// <param name="Vectors">The eigenvectors of Lᵀ·W·L, as rows.</param>
    /// <param name="Values">Its eigenvalues.</param>
    private sealed record Group(int[] Blocks, Dense B, Dense Vectors, double[] Values);
}
