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
    /// <summary>The states have up to 25 photons, far more than the solver works with.</summary>
    public const int Levels = 26;

    private const double Far = 14;

    private readonly TradeoffEntry entry;
    private readonly Operator linear;
    private readonly List<(double Weight, Operator[] Regions)> cells = [];

    public UnreducedBound(TradeoffEntry entry)
    {
        (this.entry, ProtocolSettings s) = (entry, entry.Settings);
        double Weight(int symbol) => Math.Pow(2, (entry.Alpha - 1) / entry.Alpha * entry.F[symbol]);
        List<Operator> regions = [];
        double inner = 0;
        foreach (Ring ring in s.Regions.Rings.Append(new Ring(Far, 1)))
        {
            regions.AddRange(Sectors(inner, ring.OuterRadius, ring.Sectors));
            inner = ring.OuterRadius;
        }

        Operator discarded = (s.Discards ? s.PKey * Weight(s.DiscardIndex) : 0) * Sectors(0, s.DiscardRadius, 1)[0];
        linear = Enumerable.Range(0, 4)
            .Select(x => regions.Select((region, z) => (1 - s.PKey) * Weight(s.TestIndex(x, z)) * region).Aggregate(discarded, (a, b) => a + b))
            .Aggregate((a, b) => a.DiagonalStack(b));

        // The regions of a key cell are those sectors whose outcomes Bob announces as that cell.
        double[] edges = [s.DiscardRadius, .. s.Cells?.Radii ?? []];
        cells.Add((s.PKey * Weight(s.KeyIndex), Sectors(edges[^1], Far, 4)));
        foreach ((double from, double to) in edges.Zip(edges[1..]))
        {
            int CellOf(int sector) => Complex.FromPolarCoordinates((from + to) / 2, (sector + 0.5) * Math.Tau / 16) is var y
                ? s.Cells!.CellOf(y.Real, y.Imaginary) : 0;
            cells.AddRange(Sectors(from, to, 16).Index().GroupBy(sector => CellOf(sector.Index), sector => sector.Item)
                .Select(cell => (s.PKey * Weight(s.CellIndex(cell.Key)), cell.ToArray())));
        }

        Complex Sent(int x) => Complex.FromPolarCoordinates(s.Gamma, ProtocolSettings.AngleOf(x));
        Marginal = CreateMatrix.Dense(4, 4, (x, y) => Complex.Exp(Complex.Conjugate(Sent(y)) * Sent(x) - s.Gamma * s.Gamma) / 4);
    }

    /// <summary>σ_A.</summary>
    public Operator Marginal { get; }

    public static Operator Identity(int size) => CreateMatrix.DenseIdentity<Complex>(size);

    /// <summary>The value whose infimum over states is κ, at the state factor·factor†.</summary>
    public double At(Operator factor)
    {
        double alpha = entry.Alpha, sum = factor.ConjugateTransposeThisAndMultiply(linear * factor).Trace().Real;
        Operator[] given = [.. Enumerable.Range(0, 4).Select(x => factor.SubMatrix(x * Levels, Levels, 0, factor.ColumnCount))];
        Operator Measured(Operator region) => given.Select(part => part.ConjugateTransposeThisAndMultiply(region * part)).Aggregate((a, b) => a + b);

        // With X = √R·factor, the sandwich has the spectrum of Σ_z X†·(X·X†)^(α − 1)·X = Σ_z (X†·X)^α.
        foreach ((double weight, Operator[] regions) in cells)
        {
            sum += weight * Power(regions.Select(region => Power(Measured(region), alpha)).Aggregate((a, b) => a + b), 1 / alpha).Trace().Real;
        }

        return alpha / (1 - alpha) * Math.Log2(sum);
    }

    public static Operator AliceOf(Operator factor)
    {
        Operator state = factor.ConjugateTransposeAndMultiply(factor);
        return CreateMatrix.Dense(4, 4, (x, y) => state.SubMatrix(x * Levels, Levels, y * Levels, Levels).Trace());
    }

    /// <summary>The factor, filtered at Alice so that its state has her marginal.</summary>
    public Operator OnMarginal(Operator factor) =>
        (Power(Marginal, 0.5) * Power(AliceOf(factor), -0.5)).KroneckerProduct(Identity(Levels)) * factor;

    /// <summary>A factor of the certificate's state, taken back from Fourier indices and turned axes to the paper's basis.</summary>
    public Operator CertifiedFactor()
    {
        int d = entry.Certificate.WorkingSize() + 1;
        return CreateMatrix.Dense(4 * Levels, 4 * d, (row, column) =>
        {
            (int x, int n, int block, int p) = (row / Levels, row % Levels, column / d, column % d);
            double phase = (n + block) * (ProtocolSettings.AngleOf(x) - Math.PI / 4) + n * Math.PI / 4;
            return n < p || n >= d ? 0 : Complex.FromPolarCoordinates(0.5, phase) * entry.Certificate.State[Certificate.IndexOf(d, block, p, n)];
        });
    }

    private static Operator Power(Operator matrix, double exponent)
    {
        var spectrum = ((matrix + matrix.ConjugateTranspose()) / 2).Evd(Symmetricity.Hermitian);
        Operator scaled = spectrum.EigenVectors.MapIndexed((_, j, value) => value * Math.Pow(Math.Max(spectrum.EigenValues[j].Real, 0), exponent));
        return scaled.ConjugateTransposeAndMultiply(spectrum.EigenVectors);
    }

    private static double Laguerre(int degree, int order, double x)
    {
        double term = SpecialFunctions.Binomial(degree + order, degree), sum = term;
        for (int i = 1; i <= degree; i++)
        {
            sum += term *= -x * (degree - i + 1) / (i * (order + i));
        }

        return sum;
    }

    private Operator[] Sectors(double inner, double outer, int count)
    {
        Matrix<double> radial = CreateMatrix.Dense(Levels, Levels, (m, n) =>
            GaussLegendreRule.Integrate(r => r * Density(Math.Min(m, n), Math.Max(m, n), r), inner, outer, outer - inner > 2 ? 64 : 20));
        Complex Angular(int k, double from, double to) =>
            k == 0 ? to - from : (Complex.Exp(new(0, k * to)) - Complex.Exp(new(0, k * from))) / new Complex(0, k);
        return [.. Enumerable.Range(0, count).Select(z =>
            CreateMatrix.Dense(Levels, Levels, (m, n) => radial[m, n] * Angular(m - n, z * Math.Tau / count, (z + 1) * Math.Tau / count)))];
    }

    /// <summary>⟨m|G_y|n⟩ for real y and m ≤ n, where G_y is a thermal state displaced to y/√ηD, divided by π·ηD.</summary>
    private double Density(int m, int n, double y)
    {
        double eta = entry.Detector.EtaD, photons = (1 - eta + entry.Detector.NuEl) / eta, shift = y * y / eta;
        return Math.Exp(-shift / (1 + photons)) / (Math.PI * eta) * Math.Pow(photons, m) / Math.Pow(1 + photons, n + 1) * Math.Pow(shift, (n - m) / 2.0)
            * Math.Sqrt(SpecialFunctions.Factorial(m) / SpecialFunctions.Factorial(n)) * Laguerre(m, n - m, -shift / (photons * (1 + photons)));
    }
}
