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
            s with { Gamma = s.Gamma + 1e-9 }, s with { PKey = s.PKey - 1e-9 }, s with { Cutoff = 9 }, s with { DiscardRadius = s.DiscardRadius + 1e-9 },
            s with { Regions = new Partition(s.Regions.Rings[1..]) },
        ];

        Assert.True(e.IsValidFor(s, d));
        Assert.True(e.IsValidFor(s, d with { NuEl = Math.BitIncrement(d.NuEl) }));
        Assert.All(others, other => Assert.False(e.IsValidFor(other, d)));
        Assert.False(e.IsValidFor(s, d with { EtaD = d.EtaD + 1e-9 }));
        Assert.False(e.IsValidFor(s, d with { NuEl = d.NuEl - 1e-9 }));
    }

    [Fact]
    public void A_function_for_which_more_electronic_noise_lowers_kappa_is_not_valid_for_more()
    {
        // Rewarding the outermost region pays most at the cutoff, and detector noise pushes outcomes further out than any allowed state.
        TradeoffEntry paper = Links.Solve(Profile.Paper, Links.At(5, 1e8));
        TradeoffEntry entry = Links.Recertified(paper with { F = new Orbits(paper.Settings).Spread([0, 0, 0, 0, 100, 0]), Alpha = 1.001 });
        Detector noisier = entry.Detector with { NuEl = entry.Detector.NuEl + 0.01 };

        Assert.Null(CertificateChecker.FindFault(entry));
        Assert.InRange(Links.Recertified(entry with { Detector = noisier }).Kappa, double.MinValue, entry.Kappa - 1e-3);
        Assert.False(entry.IsValidFor(entry.Settings, noisier));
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
            // Both are certified from below, each with its own gap.
            Assert.InRange(Links.Recertified(entry with { Settings = session, Detector = detector }).Kappa, entry.Kappa - 2e-7, double.MaxValue);
        }
    }
}
