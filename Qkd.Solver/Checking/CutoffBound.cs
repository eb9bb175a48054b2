using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;
using Qkd.Solver.Model;
using Qkd.Solver.Numerics;
using Qkd.Solver.Tradeoff;

namespace Qkd.Solver.Checking;

/// <summary>The κ that a certificate of format version 1 proves for states within its cutoff. It serves to audit; no key rests on it.</summary>
internal static class CutoffBound
{
    private const int Blocks = ReducedModel.Blocks;

    /// <summary>Covers rounding in the operators, sums and eigenvalues, relative to the largest w or y.</summary>
    private const double FlatMargin = 5e-13;

    /// <summary>Covers rounding in the powers of small eigenvalues, as a multiple of w_key·(1 + ω₀⁻¹)/K.</summary>
    private const double SpectralMargin = 1e-11;

    private static readonly MatrixBuilder<double> Build = Matrix<double>.Build;

    /// <summary>For a well-formed entry without key cells. NaN if it proves nothing.</summary>
    public static double ProvenKappa(TradeoffEntry entry)
    {
        var model = new ReducedModel(entry.Settings, entry.Detector);
        (double alpha, double[] f, Certificate certificate) = (entry.Alpha, model.Orbits.Pick(entry.F), entry.Certificate);
        int d = model.Size;
        double k = alpha / (alpha - 1);
        double[] w = Array.ConvertAll(f, value => double.Exp2(value / k)), y = certificate.Multipliers;
        Matrix<double>[] factors = [.. Enumerable.Range(0, Blocks).Select(s =>
            Build.Dense(d, d, (n, p) => n < p ? 0 : certificate.State[Certificate.IndexOf(d, s, p, n)]))];
        // The margins are sized for a state of unit trace and for weights of order one.
        if (factors.Sum(factor => Math.Pow(factor.FrobeniusNorm(), 2)) is not (> 0.5 and < 2) || w.Max() is not (> 1e-9 and < 1e9))
        {
            return double.NaN;
        }

        Matrix<double> linear = Build.Dense(d, d);
        for (int c = 0; c < model.Operators.Length; c++)
        {
            linear += w[c] * Build.DenseOfArray(model.Operators[c]);
        }

        try
        {
            Matrix<double>[] keyGradient = KeyGradient(model, alpha, factors);
            double excess = double.NegativeInfinity, scale = Math.Max(w.Max(), y.Max(Math.Abs));
            for (int s = 0; s < Blocks; s++)
            {
                Matrix<double> inverse = factors[s].Inverse();
                Matrix<double> margin = SpectralMargin / k * (Build.DenseIdentity(d) + inverse.TransposeThisAndMultiply(inverse));
                Matrix<double> above = linear + w[^1] * (model.PKey * keyGradient[s] + margin)
                    - Build.DenseDiagonal(d, d, n => y[ReducedModel.FourierIndex(s, n)]);
                excess = Math.Max(excess, LargestEigenvalue(above));
            }

            double bound = y.Zip(model.Marginal, (multiplier, sigma) => multiplier * sigma).Sum() + excess;
            return bound > 0 ? -k * Math.Log2(bound + FlatMargin * Math.Max(scale, bound)) : double.NaN;
        }
        catch (Exception error) when (error is NonConvergenceException or ArgumentException or ArithmeticException)
        {
            return double.NaN;
        }
    }

    /// <summary>∇Ψ at ω_s = L_s·L_sᵀ, block by block. Spectra come from singular values, which resolve twice as many decades.</summary>
    private static Matrix<double>[] KeyGradient(ReducedModel model, double alpha, Matrix<double>[] factors)
    {
        int d = model.Size, all = Blocks * d;
        double t = alpha - 1, mu = 1 / alpha;
        Matrix<double>[] embeddings = [.. Enumerable.Range(0, Blocks).Select(s =>
            Build.Dense(all, d, (row, n) => row / d == ReducedModel.FourierIndex(s, n) ? model.Keys[0].Root[row % d, n] : 0))];
        var tau = embeddings.Zip(factors, (embedding, factor) => embedding * factor).Aggregate((left, right) => left.Append(right)).Svd();
        double[] singular = tau.S.ToArray(), powers = Array.ConvertAll(singular, value => Math.Pow(value, 2 * t));
        Matrix<double> basis = tau.U, coefficients = tau.VT;

        var gradient = new Matrix<double>[Blocks];
        Matrix<double> throughTau = Build.Dense(all, all);
        for (int s = 0; s < Blocks; s++)
        {
            embeddings[s] = basis.TransposeThisAndMultiply(embeddings[s]);
            Matrix<double> w = 4 * embeddings[s].TransposeThisAndMultiply(ScaleRows(embeddings[s], i => powers[i]));
            Matrix<double> wRoot = w.Cholesky().Factor;
            var sandwich = wRoot.TransposeThisAndMultiply(factors[s]).Svd();
            double[] weights = [.. sandwich.S.Select(value => Math.Pow(value, mu - 1))];
            Matrix<double> direct = ScaleRows((wRoot * sandwich.U).Transpose(), i => weights[i]);
            gradient[s] = mu * direct.TransposeThisAndMultiply(direct);

            Matrix<double> image = ScaleRows(coefficients.SubMatrix(0, all, s * d, d), i => singular[i]);
            Matrix<double> indirect = ScaleRows(sandwich.VT.TransposeAndMultiply(image), i => weights[i]);
            throughTau += indirect.TransposeThisAndMultiply(indirect);
        }

        double Slope(int i, int j) =>
            DividedDifference.OfPower(singular[i] * singular[i], singular[j] * singular[j], t, Math.Min(powers[i], powers[j]));
        throughTau.MapIndexedInplace((i, j, value) => 4 * mu * value * Slope(i, j), Zeros.Include);
        return [.. gradient.Select((direct, s) => direct + embeddings[s].TransposeThisAndMultiply(throughTau * embeddings[s]))];
    }

    /// <summary>NaN for entries that could overflow on the way.</summary>
    private static double LargestEigenvalue(Matrix<double> matrix) => matrix.Enumerate().All(value => Math.Abs(value) < 1e30)
        ? ((matrix + matrix.Transpose()) / 2).Evd(Symmetricity.Symmetric).EigenValues.Max(value => value.Real)
        : double.NaN;

    private static Matrix<double> ScaleRows(Matrix<double> matrix, Func<int, double> factor) =>
        matrix.MapIndexed((row, _, value) => factor(row) * value, Zeros.Include);
}
