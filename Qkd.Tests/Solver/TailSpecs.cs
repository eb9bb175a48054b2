using MathNet.Numerics.LinearAlgebra;
using Qkd.Solver.Checking;
using Qkd.Solver.Model;
using Qkd.Solver.Tradeoff;
using Qkd.Solver.Tuning;

namespace Qkd.Tests.Solver;

/// <summary>What the certificate says of states beyond the solver's working size.</summary>
public class TailSpecs
{
    [Fact]
    public void A_function_that_rewards_the_outermost_region_gets_no_more_than_bright_light_allows()
    {
        TradeoffProblem problem = Links.Solve(Profile.Paper, Links.At(5, 1e7)).Problem();
        TradeoffEntry old = Links.WithinCutoff(problem, [0, 0, 0, 0, 100, 0]), renewed = Links.Recertified(old);

        // Bright light in the middle of a quadrant always lands in that region, and leaves no entropy.
        double k = problem.Alpha / (problem.Alpha - 1), pKey = problem.Settings.PKey;
        double allowed = -k * Math.Log2((1 - pKey) * double.Exp2(100 / k) + pKey);

        Assert.InRange(old.Kappa, allowed + 20, 2);
        Assert.InRange(renewed.Kappa, allowed - 5, allowed);
        Assert.Contains("proves only", CertificateChecker.FindFault(renewed with { Kappa = allowed + 1e-6 }));
    }

    [Fact]
    public void A_function_solved_at_cutoff_four_loses_the_key_that_it_invented()
    {
        LinkModel link = Links.At(5, 1e7);
        TradeoffProblem usual = Links.Solve(Profile.Fine, link).Problem();
        TradeoffEntry low = Links.WithinCutoff(usual with { Settings = usual.Settings with { Cutoff = 4 } }), certified = Links.Recertified(low);
        double atTenPhotons = Links.WithinCutoff(usual, new Orbits(usual.Settings).Pick(low.F)).Kappa;

        Assert.Null(CertificateChecker.FindFaultAsStated(low));
        Assert.Contains("assumes at most 4 photons", CertificateChecker.FindFault(low));
        Assert.True(ExpectedKey.Fraction(low, link) > 1.5 * Links.Key(Profile.Fine, link));
        Assert.InRange(atTenPhotons, certified.Kappa, low.Kappa - 1);
        Assert.NotNull(CertificateChecker.FindFault(certified with { Kappa = low.Kappa }));
        Assert.Equal(Links.Key(Profile.Fine, link), ExpectedKey.Fraction(TradeoffSolver.Renew(low, TestContext.Current.CancellationToken), link), 1e-5);
    }

    [Fact]
    [Trait("Category", "Slow")]
    public void No_eigenvalue_of_a_matrix_twice_as_large_exceeds_what_kappa_allows()
    {
        TradeoffEntry entry = Links.Solve(Profile.Soft, Links.At(10, 1e7) with { Detector = new Detector(0.8, 0.02) });
        int levels = 2 * Tangent.At(entry)!.Levels;
        Tangent larger = Tangent.At(entry, moreLevels: levels)!;
        double[] y = entry.Certificate.Multipliers;
        double excess = Enumerable.Range(0, 4).Max(s => CreateMatrix
            .Dense(levels, levels, (m, n) => larger.Element(s, m, n) - (m == n ? y[ReducedModel.FourierIndex(s, n)] : 0))
            .Evd(Symmetricity.Symmetric).EigenValues.Max(value => value.Real));
        double bound = y.Zip(ReducedModel.MarginalOf(entry.Settings.Gamma), (multiplier, sigma) => multiplier * sigma).Sum() + excess;

        Assert.InRange(-entry.Alpha / (entry.Alpha - 1) * Math.Log2(bound), entry.Kappa, entry.Kappa + 1e-6);
    }

    [Theory]
    [InlineData(1, 0)]
    [InlineData(0.55, 0.0775)]
    [InlineData(0.1, 0.3)]
    public void The_banded_operators_are_the_solvers_also_beyond_the_band(double etaD, double nuEl)
    {
        const int Photons = 80;
        var detector = new Detector(etaD, nuEl);
        var plain = new double[Photons + 1, Photons + 1];
        new RingOperator(detector, Photons, 0.5, 2).AddSector(plain, 1, 16, 0.7);
        Heterodyne banded = Heterodyne.Within(2, detector, Photons)!;
        double[][] ideal = banded.Ideal([new WeightedRing(0.5, 2, [new WeightedSector(1, 0.7, Math.Tau / 16)])]);

        Assert.InRange(banded.IdealLevels, 20, Photons - 20);
        for (int m = 0; m <= Photons; m++)
        {
            Assert.All(Enumerable.Range(0, m + 1), n => Assert.Equal(plain[m, n], banded.Element(ideal, m, n), 1e-14));
        }
    }
}
