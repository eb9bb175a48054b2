using System.Numerics;
using System.Runtime.CompilerServices;
using MathNet.Numerics.LinearAlgebra;
using Qkd.Solver.Model;
using Qkd.Solver.Numerics;

namespace Qkd.Solver.Checking;

/// <summary>
/// K†(∇Q − 1)K for one key cell (docs/certificate.md). The point of the tangent is defined by the spectra as they are computed,
/// so their errors only move it, and any point is sound. A complex vector is a real one here, ordered by Alice's index, part and row of K.
/// </summary>
internal sealed class CellTangent
{
    private const int Blocks = ReducedModel.Blocks;

    /// <summary>Far above the rounding in the region's operator, so that K†K stays below that operator.</summary>
    private const double Ridge = 1e-10;

    private readonly int size;

    /// <summary>The columns of K for the cell's region in the first quadrant.</summary>
    private readonly double[][] columns;

    /// <summary>The rows of ∇Q − 1, summed over the four regions, for blocks 0 and 2 and for blocks 1 and 3.</summary>
    private readonly double[][][] forms = new double[2][][];

    /// <param name="shape">It must lie within the detector's disc.</param>
    /// <param name="factors">L_s, with L_s·L_sᵀ the blocks of ω₀.</param>
    public CellTangent(Heterodyne detector, CellShape shape, Matrix<double>[] factors, double alpha, double floor)
    {
        size = factors[0].RowCount;
        double t = alpha - 1, mu = 1 / alpha, angle = shape.FromAngle + shape.Width / 2 - Math.PI / 4;
        columns = KrausColumns(detector, shape, angle);

        Matrix<Complex> image = Image(factors);
        (Matrix<Complex> basis, double[] singular) = LeftSingular(image, real: angle == 0);
        double[] spectrum = Array.ConvertAll(singular, value => value * value + floor);
        double[] halfPowers = Array.ConvertAll(spectrum, value => Math.Pow(value, t / 2));
        Matrix<Complex> halfPower = basis.MapIndexed((_, i, value) => value * halfPowers[i], Zeros.Include);
        Matrix<Complex> sandwiched = halfPower.ConjugateTransposeThisAndMultiply(image);

        // N = σ^(t/2)·ρ·σ^(t/2) is a floor and a part of low rank, and so is each of its powers.
        double nFloor = Math.Pow(floor, alpha), floorSlope = Math.Pow(nFloor, mu - 1), floorPower = Math.Pow(nFloor, mu);
        (Matrix<Complex> modes, double[] values) = Modes(sandwiched, nFloor);
        Matrix<Complex> inner = modes.MapIndexed((_, k, value) => value * (Math.Pow(values[k], mu) - floorPower) / 4, Zeros.Include)
            .ConjugateTransposeAndMultiply(modes);
        inner.MapIndexedInplace((i, j, value) =>
        {
            double smallerPower = Math.Pow(Math.Min(halfPowers[i], halfPowers[j]), 2);
            double slope = mu * DividedDifference.OfPower(spectrum[i], spectrum[j], t, smallerPower) / (halfPowers[i] * halfPowers[j]);
            return i == j ? slope * (value.Real + floorPower) + (mu * floorSlope * smallerPower - 1) : slope * value;
        }, Zeros.Include);

        double[] lowRank = Array.ConvertAll(values, value => mu * (Math.Pow(value, mu - 1) - floorSlope));
        Steepness = inner.InfinityNorm() + lowRank.Max(Math.Abs) * Math.Pow(halfPowers.Max(), 2);
        Matrix<Complex> withinRegion = (basis * inner).ConjugateTransposeAndMultiply(basis), directions = halfPower * modes;
        for (int parity = 0; parity < 2; parity++)
        {
            forms[parity] = Form(withinRegion, directions, lowRank, parity);
        }
    }

    /// <summary>No less than ‖∇Q − 1‖.</summary>
    public double Steepness { get; }

    /// <summary>Adds weight times one block to a lower triangle whose band is at least as wide as K.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddTo(double[][] triangle, int block, double weight)
    {
        int slot = 2 * size;
        double[][] form = forms[block % 2], own = block < 2 ? columns : Array.ConvertAll(columns, TimesI);
        var mapped = new double[form.Length];
        for (int m = 0; m < own.Length; m++)
        {
            for (int i = 0; i < mapped.Length; i++)
            {
                mapped[i] = Sums.Dot(own[m], form[i].AsSpan(slot * ReducedModel.FourierIndex(block, m)));
            }

            for (int n = 0; n <= m; n++)
            {
                triangle[m][n] += weight * Sums.Dot(own[n], mapped.AsSpan(slot * ReducedModel.FourierIndex(block, n)));
            }
        }
    }

    /// <summary>Soundness needs this one property of the spectra, which a state with extreme numbers could spoil.</summary>
    private static Matrix<T> Orthonormal<T>(Matrix<T> vectors) where T : struct, IEquatable<T>, IFormattable =>
        (vectors.ConjugateTransposeThisAndMultiply(vectors) - CreateMatrix.DenseIdentity<T>(vectors.ColumnCount)).FrobeniusNorm() < 2e-13
            ? vectors
            : throw new ArithmeticException("the singular vectors are not orthonormal");

    /// <summary>A whole quadrant's image is real, which takes a quarter of the time.</summary>
    private static (Matrix<Complex> Vectors, double[] Values) LeftSingular(Matrix<Complex> matrix, bool real)
    {
        if (real)
        {
            // Each column is real or imaginary, and its phase changes no left vector.
            var realSvd = (matrix.Real() + matrix.Imaginary()).Svd();
            return (Orthonormal(realSvd.U).ToComplex(), realSvd.S.ToArray());
        }

        var svd = matrix.Svd();
        return (Orthonormal(svd.U), [.. svd.S.Select(value => value.Real)]);
    }

    /// <summary>The eigenvalues of N above its floor, and twice its eigenvectors' parts in the first region. Even blocks come first.</summary>
    private static (Matrix<Complex> Modes, double[] Values) Modes(Matrix<Complex> sandwiched, double nFloor)
    {
        int all = sandwiched.RowCount, half = all / 2;
        Matrix<Complex> modes = CreateMatrix.Dense<Complex>(all, all);
        var values = new double[all];
        for (int first = 0; first < all; first += half)
        {
            Matrix<Complex> part = sandwiched.SubMatrix(0, all, first, half);
            var qr = (2 * part.Real().Stack(part.Imaginary())).QR();
            var svd = qr.R.Svd();
            Matrix<double> left = Orthonormal(qr.Q * svd.U);
            for (int k = 0; k < half; k++)
            {
                values[first + k] = svd.S[k] * svd.S[k] + nFloor;
                for (int i = 0; i < all; i++)
                {
                    modes.At(i, first + k, new Complex(left.At(i, k), left.At(all + i, k)));
                }
            }
        }

        return (modes, values);
    }

    private double[] TimesI(double[] column) => [.. column[size..].Select(value => -value), .. column[..size]];

    /// <summary>K = C⁻¹·Π·R, with C·Cᵀ = Π·R·Π + ridge.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double[][] KrausColumns(Heterodyne detector, CellShape shape, double angle)
    {
        double[][] region = detector.Ideal([new WeightedRing(shape.Inner, shape.Outer, [new WeightedSector(1, 0, shape.Width)])]);
        double[][] root = CreateMatrix.Dense(size, size, (m, n) => detector.Element(region, m, n) + (m == n ? Ridge : 0))
            .Cholesky().Factor.ToRowArrays();
        var result = new double[size + detector.IdealLevels][];
        var solved = new double[size];
        for (int n = 0; n < result.Length; n++)
        {
            (double sin, double cos) = Math.SinCos(-n * angle);
            result[n] = new double[2 * size];
            for (int m = 0; m < size; m++)
            {
                solved[m] = (detector.Element(region, m, n) - Sums.Dot(solved.AsSpan(0, m), root[m])) / root[m][m];
                (result[n][m], result[n][size + m]) = (cos * solved[m], sin * solved[m]);
            }
        }

        return result;
    }

    /// <summary>K·L_s for blocks 0, 2, 1 and 3. Blocks 2 and 3 are multiplied by i, which makes N real.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Matrix<Complex> Image(Matrix<double>[] factors)
    {
        var image = new Complex[Blocks * size, Blocks * size];
        for (int s = 0; s < Blocks; s++)
        {
            int first = (2 * (s % 2) + s / 2) * size;
            for (int n = 0; n < size; n++)
            {
                double[] column = s < 2 ? columns[n] : TimesI(columns[n]);
                for (int p = 0; p <= n; p++)
                {
                    double amplitude = factors[s].At(n, p);
                    for (int m = 0; m < size; m++)
                    {
                        image[ReducedModel.FourierIndex(s, n) * size + m, first + p] += amplitude * new Complex(column[m], column[size + m]);
                    }
                }
            }
        }

        return CreateMatrix.DenseOfArray(image);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double[][] Form(Matrix<Complex> withinRegion, Matrix<Complex> directions, double[] lowRank, int parity)
    {
        int slot = 2 * size, all = Blocks * slot, first = parity * slot;
        int[] index = [.. Enumerable.Range(0, all).Select(i => i / slot * size + i % size)];
        bool[] imaginary = [.. Enumerable.Range(0, all).Select(i => i % slot >= size)];
        var along = new double[all][];
        var form = new double[all][];
        for (int i = 0; i < all; i++)
        {
            (along[i], form[i]) = (new double[slot], new double[all]);
            for (int k = 0; k < slot; k++)
            {
                along[i][k] = imaginary[i] ? directions.At(index[i], first + k).Imaginary : directions.At(index[i], first + k).Real;
            }

            for (int j = 0; j <= i; j++)
            {
                Complex z = withinRegion.At(index[i], index[j]);
                double within = imaginary[i] == imaginary[j] ? z.Real : imaginary[i] ? z.Imaginary : -z.Imaginary;
                form[i][j] = form[j][i] = 4 * (within + Sums.Dot(along[i], along[j], lowRank.AsSpan(first)));
            }
        }

        return form;
    }
}
