using System.Numerics;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using Qkd.Solver.Model;
using Qkd.Solver.Tradeoff;
using Qkd.Solver.Tuning;

namespace Qkd.Tests.Solver;

public class UnreducedSpecs
{
    private readonly Random random = new(7);

    public static TheoryData<string> Cases => ["paper", "fine with discard", "odd sectors"];

    [Theory]
    [MemberData(nameof(Cases))]
    public void No_complex_state_with_Alices_marginal_lies_below_kappa(string name)
    {
        TradeoffEntry entry = Entry(name);
        var bound = new UnreducedBound(entry);
        int d = entry.Settings.Cutoff + 1;
        for (int trial = 0; trial < 8; trial++)
        {
            double fading = 0.2 + 0.8 * random.NextDouble();
            Matrix<Complex> state = bound.StateFrom(Gaussian(4 * d, random.Next(1, 4 * d)).MapIndexed((row, _, value) => value * Math.Pow(fading, row % d)));
            Assert.InRange((bound.AliceOf(state) - bound.Marginal).InfinityNorm(), 0, 1e-10);
            Assert.InRange(bound.At(state), entry.Kappa, double.MaxValue);
        }

        // Random states lie far above κ, so only the neighbourhood of the minimiser can show a κ that is slightly too large.
        Assert.InRange(LowestNearMinimiser(bound), entry.Kappa, entry.Kappa + 3e-7);
    }

    [Fact]
    public void The_probe_exposes_a_function_that_is_too_generous_only_away_from_the_certified_state()
    {
        TradeoffEntry entry = Entry("paper");
        double[] tilted = [.. entry.F];
        // Symbols 00 and 11 are equally often seen in ring E, so this leaves the value at the minimiser almost as it is.
        tilted[entry.Settings.TestIndex(0b00, 4)] += 0.1;
        tilted[entry.Settings.TestIndex(0b11, 4)] -= 0.1;
        var bound = new UnreducedBound(entry with { F = tilted });

        Assert.InRange(bound.At(bound.StateFrom(bound.CertifiedFactor())), entry.Kappa, double.MaxValue);
        Assert.True(LowestNearMinimiser(bound) < entry.Kappa);
    }

    private static TradeoffEntry Entry(string name) => name switch
    {
        "paper" => Links.Solve(Profile.Paper, Links.At(5, 1e7)),
        "fine with discard" => Links.Solve(Profile.Fine, Links.At(5, 1e7)),
        _ => Links.Solve(new TradeoffProblem(
            new ProtocolSettings(0.7, 0.4, new Partition([new(0.4, 1), new(1, 12), new(2, 8)]), DiscardRadius: 1.1, Cutoff: 6),
            new Detector(0.9, 0.01), Channel.AtDistance(10, 0.02), Alpha: 1.05)),
    };

    /// <summary>Descends along random directions that break the symmetry, each to the foot of its parabola, so that any slope shows.</summary>
    private double LowestNearMinimiser(UnreducedBound bound)
    {
        const double Step = 1e-3;
        Matrix<Complex> factor = bound.CertifiedFactor();
        int size = factor.RowCount;
        double lowest = bound.At(bound.StateFrom(factor));
        for (int trial = 0; trial < 6; trial++)
        {
            // Half of the directions act on all of the state, and half on Bob's lowest photon numbers, where the bound curves least.
            Matrix<Complex> filter = trial % 2 == 0
                ? Gaussian(size, size) / size
                : UnreducedBound.Identity(4).KroneckerProduct(Gaussian(size / 4, size / 4).MapIndexed((m, n, value) => value * Math.Pow(0.1, Math.Abs(m + n - 1))));
            double Along(double length) => bound.At(bound.StateFrom(factor + length * filter * factor));
            double ahead = Along(Step), behind = Along(-Step), foot = Step * (behind - ahead) / (2 * (ahead + behind - 2 * lowest)), there = Along(foot);
            factor += there < lowest ? foot * filter * factor : 0 * factor;
            lowest = new[] { lowest, ahead, behind, there }.Min();
        }

        return lowest;
    }

    private Matrix<Complex> Gaussian(int rows, int columns) =>
        CreateMatrix.Dense(rows, columns, (_, _) => new Complex(Normal.Sample(random, 0, 1), Normal.Sample(random, 0, 1)));
}
