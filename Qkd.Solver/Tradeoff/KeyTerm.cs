using System.Runtime.CompilerServices;
using Qkd.Solver.Model;
using Qkd.Solver.Numerics;

namespace Qkd.Solver.Tradeoff;

/// <summary>Ψ at one state, with its derivatives in the state's coordinates. The letters are those of docs/solver.md.</summary>
internal sealed class KeyTerm
{
    private const int Blocks = ReducedModel.Blocks;

    private readonly State state;
    private readonly int size;
    private readonly double t, mu;

    /// <summary>The eigenvalues of τ, and their t-th powers.</summary>
    private readonly double[] spectrum, powers;

    /// <summary>B_s = S_s·L_s in the eigenbasis of τ.</summary>
    private readonly Dense[] b = new Dense[Blocks];

    /// <summary>The eigenvectors (as rows) and eigenvalues of G_s = L_sᵀ·W_s·L_s.</summary>
    private readonly (Dense Vectors, double[] Values)[] g = new (Dense, double[])[Blocks];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public KeyTerm(State state, double alpha)
    {
        (this.state, size, t, mu) = (state, state.Model.Size, alpha - 1, 1 / alpha);
        var images = new Dense[Blocks];
        var basis = new Dense(Blocks * size, Blocks * size);
        for (int s = 0; s < Blocks; s++)
        {
            images[s] = Image(s);
            for (int p = 0; p < size; p++)
            {
                images[s].Row(p).CopyTo(basis.Row(s * size + p));
            }
        }

        spectrum = Jacobi.OrthogonaliseRows(basis);
        powers = Powers(spectrum, t);
        Dense eigenvectors = basis.WithRowsScaled(Powers(spectrum, -0.5)).Transposed();
        double[] halfPowers = Powers(spectrum, t / 2);
        for (int s = 0; s < Blocks; s++)
        {
            b[s] = Dense.Inner(eigenvectors, images[s].Transposed());
            Dense vectors = Dense.Of(size, size, (i, j) => i == j ? 1 : 0);
            double[] values = Jacobi.OrthogonaliseRows(b[s].WithRowsScaled(halfPowers).Transposed(), vectors);
            for (int p = 0; p < size; p++)
            {
                Value += Math.Pow(values[p] *= 4, mu);
            }

            g[s] = (vectors, values);
        }
    }

    public double Value { get; }

    /// <summary>The exact gradient: through ω_s directly, and through W_s.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void WriteGradient(Span<double> gradient, double factor)
    {
        var throughTau = new Dense(spectrum.Length, spectrum.Length);
        for (int s = 0; s < Blocks; s++)
        {
            Dense root = Dense.Inner(g[s].Vectors.Transposed(), b[s].Transposed()).WithRowsScaled(Powers(g[s].Values, (mu - 1) / 2));
            throughTau.AddInner(4, root, root, upper: true);
        }

        for (int i = 0; i < spectrum.Length; i++)
        {
            for (int j = i; j < spectrum.Length; j++)
            {
                throughTau[j, i] = throughTau[i, j] *= DividedDifference.OfPower(spectrum[i], spectrum[j], t, powers[j]);
            }
        }

        for (int s = 0, i = 0; s < Blocks; s++)
        {
            Dense block = Dense.Inner(b[s], Dense.Inner(throughTau, b[s]));
            block.AddInner(1, g[s].Vectors, g[s].Vectors.WithRowsScaled(Powers(g[s].Values, mu)));
            for (int p = 0; p < size; p++)
            {
                for (int q = p; q < size; q++)
                {
                    gradient[i++] = 2 * mu * factor * block[p, q];
                }
            }
        }
    }

    /// <summary>
    /// Adds factor times the Hessian of the von Neumann key entropy to an upper triangle.
    /// That is the Hessian of −K·Ψ to first order in α − 1, which Newton's method finds close enough.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddCurvature(Dense hessian, double factor, CurvatureScratch scratch)
    {
        var slopes = new Dense(spectrum.Length, spectrum.Length);
        for (int i = 0; i < spectrum.Length; i++)
        {
            for (int j = i; j < spectrum.Length; j++)
            {
                slopes[j, i] = slopes[i, j] = DividedDifference.OfLog(spectrum[i], spectrum[j]);
            }
        }

        for (int s = 0, i = 0; s < Blocks; s++)
        {
            double[] x = state.KeptSpectra[s];
            for (int p = 0; p < size; p++)
            {
                for (int q = p; q < size; q++, i++)
                {
                    hessian[i, i] += factor * (p == q ? 4 : 2) * x[p] * x[q] * DividedDifference.OfLog(x[p], x[q]);
                }
            }

            for (int other = s; other < Blocks; other++)
            {
                AddTauCurvature(hessian, -4 * factor, slopes, s, other, scratch);
            }
        }
    }

    private static double[] Powers(double[] values, double exponent) => Array.ConvertAll(values, value => Math.Pow(value, exponent));

    /// <summary>(S_s·L_s)ᵀ.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Dense Image(int s)
    {
        var image = new Dense(size, Blocks * size);
        double[,] root = state.Model.KeyRoot;
        for (int p = 0; p < size; p++)
        {
            for (int n = 0; n < size; n++)
            {
                double amplitude = state.Modes[s][p, n];
                Span<double> part = image.Row(p).Slice(ReducedModel.FourierIndex(s, n) * size, size);
                for (int m = 0; m < part.Length; m++)
                {
                    part[m] += root[m, n] * amplitude;
                }
            }
        }

        return image;
    }

    /// <summary>
    /// One pair of blocks of the Hessian of Tr τ ln τ. Its entries are sums of two of the numbers
    /// Σ_ij (B_ip·B'_ir)·slope_ij·(B_jq·B'_ju), and two matrix products give all of those.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddTauCurvature(Dense hessian, double factor, Dense slopes, int s, int other, CurvatureScratch scratch)
    {
        (Dense pairs, Dense weighted, Dense sums) = scratch;
        int d = size, coordinates = State.Coordinates(d);
        for (int i = 0; i < spectrum.Length; i++)
        {
            Span<double> right = b[other].Row(i)[..d];
            for (int p = 0; p < d; p++)
            {
                double left = b[s][i, p];
                Span<double> products = pairs.Row(i).Slice(p * d, d);
                for (int r = 0; r < right.Length; r++)
                {
                    products[r] = left * right[r];
                }
            }
        }

        weighted.Clear();
        weighted.AddInner(2 * factor, slopes, pairs);
        sums.Clear();
        sums.AddInner(1, pairs, weighted, upper: true);
        for (int p = 0, row = s * coordinates; p < d; p++)
        {
            for (int q = p; q < d; q++)
            {
                Span<double> target = hessian.Row(row++).Slice(other * coordinates, coordinates);
                for (int r = 0, column = 0; r < d; r++)
                {
                    for (int u = r; u < d; u++)
                    {
                        target[column++] += sums[p * d + r, q * d + u] + (p == q ? sums[p * d + r, q * d + u] : sums[p * d + u, q * d + r]);
                    }
                }
            }
        }
    }
}

/// <summary>Large matrices that one solve reuses from step to step.</summary>
internal sealed record CurvatureScratch(Dense Pairs, Dense Weighted, Dense Sums)
{
    public static CurvatureScratch For(int size) =>
        new(new Dense(ReducedModel.Blocks * size, size * size), new Dense(ReducedModel.Blocks * size, size * size), new Dense(size * size, size * size));
}
