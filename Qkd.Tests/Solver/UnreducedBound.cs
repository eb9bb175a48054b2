using System.Numerics;
using MathNet.Numerics;
using MathNet.Numerics.Integration;
using MathNet.Numerics.LinearAlgebra;
using Qkd.Solver.Model;
using Qkd.Solver.Tradeoff;
using Operator = MathNet.Numerics.LinearAlgebra.Matrix<System.Numerics.Complex>;

namespace Qkd.Tests.Solver;

/// <summary>
/// The bound on the f-weighted Rényi entropy as the paper's appendix defines it: on complex states of Alice's register
/// and Bob's mode, with no symmetry, and with operators integrated numerically from the detector's displaced thermal states.
/// </summary>
internal sealed class UnreducedBound
{
    private readonly TradeoffEntry entry;
    private readonly int d;
    private readonly Operator[] keyRoots;
    private readonly List<Operator> regions = [];

    public UnreducedBound(TradeoffEntry entry)
    {
        (this.entry, d) = (entry, entry.Settings.Cutoff + 1);
        const double Far = 14;
        double inner = 0;
        foreach (Ring ring in entry.Settings.Regions.Rings.Append(new Ring(Far, 1)))
        {
            regions.AddRange(Sectors(inner, ring.OuterRadius, ring.Sectors));
            inner = ring.OuterRadius;
        }

        Discarded = Sectors(0, entry.Settings.DiscardRadius, 1)[0];
        keyRoots = [.. Sectors(entry.Settings.DiscardRadius, Far, 4).Select(quadrant => Identity(4).KroneckerProduct(Power(quadrant, 0.5)))];
        Complex Sent(int x) => Complex.FromPolarCoordinates(entry.Settings.Gamma, ProtocolSettings.AngleOf(x));
        Marginal = CreateMatrix.Dense(4, 4, (x, y) => Complex.Exp(Complex.Conjugate(Sent(y)) * Sent(x) - Math.Pow(entry.Settings.Gamma, 2)) / 4);
    }

    /// <summary>σ_A.</summary>
    public Operator Marginal { get; }

    private Operator Discarded { get; }

    public static Operator Identity(int size) => CreateMatrix.DenseIdentity<Complex>(size);

    /// <summary>The value whose infimum over states is κ.</summary>
    public double At(Operator state)
    {
        ProtocolSettings s = entry.Settings;
        double alpha = entry.Alpha, sum = 0;
        double Weight(int symbol) => Math.Pow(2, (alpha - 1) / alpha * entry.F[symbol]);
        for (int x = 0; x < 4; x++)
        {
            Operator given = state.SubMatrix(x * d, d, x * d, d).Transpose();
            double Probability(Operator region) => given.PointwiseMultiply(region).RowSums().Sum().Real;
            sum += (1 - s.PKey) * regions.Select((region, z) => Weight(s.TestIndex(x, z)) * Probability(region)).Sum();
            sum += s.Discards ? s.PKey * Weight(s.DiscardIndex) * Probability(Discarded) : 0;
        }

        // The pinched state is block diagonal in Bob's key symbol, so its power is taken block by block.
        Operator sandwich = keyRoots.Select(root => root * Power(root * state * root, alpha - 1) * root).Aggregate((a, b) => a + b);
        Operator stateRoot = Power(state, 0.5);
        double psi = Power(stateRoot * sandwich * stateRoot, 1 / alpha).Trace().Real;
        return alpha / (1 - alpha) * Math.Log2(sum + s.PKey * Weight(s.KeyIndex) * psi);
    }

    public Operator AliceOf(Operator state) => CreateMatrix.Dense(4, 4, (x, y) => state.SubMatrix(x * d, d, y * d, d).Trace());

    /// <summary>The state factor·factor†, filtered at Alice so that it has her marginal.</summary>
    public Operator StateFrom(Operator factor)
    {
        Operator filter = Power(Marginal, 0.5) * Power(AliceOf(factor.ConjugateTransposeAndMultiply(factor)), -0.5);
        Operator filtered = filter.KroneckerProduct(Identity(d)) * factor;
        return filtered.ConjugateTransposeAndMultiply(filtered);
    }

    /// <summary>A factor of the certificate's state, taken back from Fourier indices and turned axes to the paper's basis.</summary>
    public Operator CertifiedFactor() => CreateMatrix.Dense(4 * d, 4 * d, (row, column) =>
    {
        (int x, int n, int block, int p) = (row / d, row % d, column / d, column % d);
        double phase = (n + block) * (ProtocolSettings.AngleOf(x) - Math.PI / 4) + n * Math.PI / 4;
        return n < p ? Complex.Zero : Complex.FromPolarCoordinates(0.5, phase) * entry.Certificate.State[Certificate.IndexOf(d, block, p, n)];
    });

    private static Operator Power(Operator matrix, double exponent)
    {
        var spectrum = ((matrix + matrix.ConjugateTranspose()) / 2).Evd(Symmetricity.Hermitian);
        Operator scaled = spectrum.EigenVectors.MapIndexed((_, j, value) => value * Math.Pow(Math.Max(spectrum.EigenValues[j].Real, 0), exponent));
        return scaled.ConjugateTransposeAndMultiply(spectrum.EigenVectors);
    }

    private static double Laguerre(int degree, int order, double x) => Enumerable.Range(0, degree + 1)
        .Sum(i => SpecialFunctions.Binomial(degree + order, degree - i) * Math.Pow(-x, i) / SpecialFunctions.Factorial(i));

    private Operator[] Sectors(double inner, double outer, int count)
    {
        Matrix<double> radial = CreateMatrix.Dense(d, d, (m, n) => GaussLegendreRule.Integrate(r => r * Density(Math.Min(m, n), Math.Max(m, n), r), inner, outer, 64));
        Complex Angular(int k, double from, double to) => k == 0 ? to - from : (Complex.Exp(new(0, k * to)) - Complex.Exp(new(0, k * from))) / new Complex(0, k);
        return [.. Enumerable.Range(0, count).Select(z =>
            CreateMatrix.Dense(d, d, (m, n) => radial[m, n] * Angular(m - n, z * Math.Tau / count, (z + 1) * Math.Tau / count)))];
    }

    /// <summary>⟨m|G_y|n⟩ for real y and m ≤ n, where G_y is a thermal state displaced to y/√ηD, divided by π·ηD.</summary>
    private double Density(int m, int n, double y)
    {
        double eta = entry.Detector.EtaD, photons = (1 - eta + entry.Detector.NuEl) / eta, shift = y * y / eta;
        return Math.Exp(-shift / (1 + photons)) / (Math.PI * eta) * Math.Pow(photons, m) / Math.Pow(1 + photons, n + 1) * Math.Pow(shift, (n - m) / 2.0)
            * Math.Sqrt(SpecialFunctions.Factorial(m) / SpecialFunctions.Factorial(n)) * Laguerre(m, n - m, -shift / (photons * (1 + photons)));
    }
}
