using System.Numerics;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using Qkd.Solver.Model;
using Qkd.Solver.Tradeoff;
using Qkd.Solver.Tuning;

namespace Qkd.Tests.Solver;

public class UnreducedSpecs
{
    private const int Levels = UnreducedBound.Levels;

    private readonly Random random = new(7);

    [Theory]
    [InlineData("paper")]
    [InlineData("odd sectors")]
    public void No_complex_state_of_up_to_25_photons_lies_below_kappa(string name)
    {
        TradeoffEntry entry = Entry(name);
        var bound = new UnreducedBound(entry);
        for (int trial = 0; trial < 6; trial++)
        {
            double fading = trial == 0 ? 1 : 0.2 + 0.8 * random.NextDouble();
            Matrix<Complex> factor = bound.OnMarginal(
                Gaussian(4 * Levels, random.Next(1, 24)).MapIndexed((row, _, value) => value * Math.Pow(fading, row % Levels)));
            Assert.InRange((UnreducedBound.AliceOf(factor) - bound.Marginal).InfinityNorm(), 0, 1e-10);
            Assert.InRange(bound.At(factor), entry.Kappa, double.MaxValue);
        }

        // Random states lie far above κ, so only the neighbourhood of the minimiser can show a κ that is slightly too large.
        Assert.InRange(LowestNearMinimiser(bound), entry.Kappa, entry.Kappa + TradeoffSolver.ToleratedBits);
    }

    [Theory]
    [Trait("Category", "Slow")]
    [InlineData("fine")]
    [InlineData("soft")]
    public void That_holds_with_a_discarded_disc_and_with_key_cells(string name) => No_complex_state_of_up_to_25_photons_lies_below_kappa(name);

    [Fact]
    public void The_probe_exposes_a_function_that_is_too_generous_only_away_from_the_certified_state()
    {
        TradeoffEntry entry = Entry("paper");
        double[] tilted = [.. entry.F];
        // Symbols 00 and 11 are equally often seen in ring E, so this leaves the value at the minimiser almost as it is.
        tilted[entry.Settings.TestIndex(0b00, 4)] += 0.3;
        tilted[entry.Settings.TestIndex(0b11, 4)] -= 0.3;
        var bound = new UnreducedBound(entry with { F = tilted });

        Assert.InRange(bound.At(bound.OnMarginal(bound.CertifiedFactor())), entry.Kappa, double.MaxValue);
        Assert.True(LowestNearMinimiser(bound) < entry.Kappa);
    }

    private static TradeoffEntry Entry(string name) => name switch
    {
        "odd sectors" => Links.Solve(new TradeoffProblem(
            new ProtocolSettings(0.7, 0.4, new Partition([new(0.4, 1), new(1, 12), new(2, 8)]), DiscardRadius: 1.1, Cutoff: 6),
            new Detector(0.9, 0.01), Channel.AtDistance(10, 0.02), Alpha: 1.05)),
        _ => Links.Solve(Enum.Parse<Profile>(name, ignoreCase: true), Links.At(5, 1e7)),
    };

    /// <summary>Descends along random directions that break the symmetry, each to the foot of its parabola, so that any slope shows.</summary>
    private double LowestNearMinimiser(UnreducedBound bound)
    {
        const double Step = 1e-3;
        Matrix<Complex> factor = bound.CertifiedFactor();
        double lowest = bound.At(bound.OnMarginal(factor));
        for (int trial = 0; trial < 4; trial++)
        {
            // Half of the directions reach all photon numbers, and half act on Bob's lowest, where the bound curves least.
            Matrix<Complex> filter = trial % 2 == 0
                ? Gaussian(4 * Levels, 4 * Levels) / (4 * Levels)
                : UnreducedBound.Identity(4).KroneckerProduct(
                    Gaussian(Levels, Levels).MapIndexed((m, n, value) => value * Math.Pow(0.1, Math.Abs(m + n - 1))));
            Matrix<Complex> direction = filter * factor;
            double Along(double length) => bound.At(bound.OnMarginal(factor + length * direction));
            double ahead = Along(Step), behind = Along(-Step), foot = Step * (behind - ahead) / (2 * (ahead + behind - 2 * lowest));
            double there = Along(foot);
            factor += (there < lowest ? foot : 0) * direction;
            lowest = new[] { lowest, ahead, behind, there }.Min();
        }

        return lowest;
    }

    private Matrix<Complex> Gaussian(int rows, int columns) =>
        CreateMatrix.Dense(rows, columns, (_, _) => new Complex(Normal.Sample(random, 0, 1), Normal.Sample(random, 0, 1)));
}
