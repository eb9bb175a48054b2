using Qkd.Solver.Model;
using Qkd.Solver.Tradeoff;
using Qkd.Solver.Tuning;

namespace Qkd.Tests.Solver;

public class ValiditySpecs
{
    [Fact]
    public void A_valid_entry_has_no_smaller_kappa_at_the_true_calibration() => Probe(seed: 1, trials: 6);

    [Fact]
    [Trait("Category", "Slow")]
    public void That_holds_over_many_rows_and_calibrations() => Probe(seed: 2, trials: 60);

    [Fact]
    public void An_entry_is_invalid_if_a_choice_differs_or_it_favours_Eve_less()
    {
        TradeoffEntry e = Links.Solve(Profile.Fine, Links.At(5, 1e7));
        (ProtocolSettings s, Detector d) = (e.Settings, e.Detector);
        ProtocolSettings[] others =
        [
            s with { Gamma = s.Gamma + 1e-9 }, s with { PKey = s.PKey - 1e-9 }, s with { DiscardRadius = s.DiscardRadius + 1e-9 },
            s with { Regions = new Partition(s.Regions.Rings[1..]) }, s with { Cells = new KeyCells([2]) },
        ];

        Assert.True(e.IsValidFor(s, d));
        Assert.True(e.IsValidFor(s with { Cutoff = 12 }, d));
        Assert.True(e.IsValidFor(s, d with { NuEl = Math.BitIncrement(d.NuEl) }));
        Assert.All(others, other => Assert.False(e.IsValidFor(other, d)));
        Assert.False(e.IsValidFor(s, d with { EtaD = d.EtaD + 1e-9 }));
        Assert.False(e.IsValidFor(s, d with { NuEl = d.NuEl - 1e-9 }));
    }

    [Fact]
    public void More_electronic_noise_can_lower_kappa_only_under_a_cutoff()
    {
        // Rewarding the outermost region pays most at the cutoff, and detector noise pushes outcomes further out than any allowed state.
        TradeoffProblem problem = Links.Solve(Profile.Paper, Links.At(5, 1e8)).Problem() with { Alpha = 1.001 };
        double[] f = [0, 0, 0, 0, 100, 0];
        Detector noisier = problem.Detector with { NuEl = problem.Detector.NuEl + 0.01 };
        TradeoffEntry old = Links.WithinCutoff(problem, f), renewed = Links.Recertified(old);

        Assert.Null(CertificateChecker.FindFaultAsStated(old));
        Assert.InRange(Links.WithinCutoff(problem with { Detector = noisier }, f).Kappa, double.MinValue, old.Kappa - 1e-3);
        Assert.False(old.IsValidFor(problem.Settings, noisier));
        Assert.False(old.IsValidFor(problem.Settings with { Cutoff = 11 }, problem.Detector));
        Assert.True(renewed.IsValidFor(problem.Settings, noisier));
        Assert.InRange(Links.Recertified(old with { Detector = noisier }).Kappa, renewed.Kappa - 0.02, double.MaxValue);
    }

    private static void Probe(int seed, int trials)
    {
        var random = new Random(seed);
        double Mismatch(double largest) => random.Next(3) == 0 ? 0 : largest * Math.Pow(1e-3, random.NextDouble());
        for (int trial = 0; trial < trials; trial++)
        {
            IReadOnlyList<ProfileRow> table = Profiles.Table(trial % 2 == 0 ? Profile.Fine : Profile.Paper);
            ProfileRow row = table[random.Next(table.Count)];
            TradeoffEntry entry = Links.Solve(row.Point, Links.At(row.DistanceKm, row.Rounds));
            ProtocolSettings session = entry.Settings with { Gamma = entry.Settings.Gamma - Mismatch(0.3) };
            var detector = new Detector(entry.Detector.EtaD - Mismatch(0.3), entry.Detector.NuEl + Mismatch(0.3));

            Assert.True(entry.IsValidFor(session, detector), $"{entry.Problem()} for {detector}");

            // The worst state within the working size is one that κ must cover. Its bound is certified from below, with a gap.
            TradeoffProblem actual = entry.Problem() with { Settings = session, Detector = detector };
            Assert.InRange(Links.WithinCutoff(actual, new Orbits(session).Pick(entry.F)).Kappa, entry.Kappa - 2e-7, double.MaxValue);
        }
    }
}
