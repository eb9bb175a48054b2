using System.Globalization;
using System.Text.RegularExpressions;
using Qkd.Solver.Model;
using Qkd.Solver.Tradeoff;
using Qkd.Solver.Tuning;

namespace Qkd.Tests.Solver;

public class TuningSpecs
{
    private static CancellationToken Stop => TestContext.Current.CancellationToken;

    [Theory]
    [InlineData(5, 1e6, 2.2)]
    [InlineData(5, 1e8, 1.25)]
    [InlineData(40, 1e8, 2.1)]
    public void The_fine_profile_multiplies_the_papers_key(double km, double rounds, double gain)
    {
        LinkModel link = Links.At(km, rounds, efficiency: 0.96);
        Assert.InRange(Links.Key(Profile.Fine, link) / Links.Key(Profile.Paper, link), gain, 10);
    }

    [Theory]
    [InlineData(5, 1e6, 1.55)]
    [InlineData(5, 1e8, 1.37)]
    [InlineData(40, 1e8, 1.7)]
    public void The_soft_profile_multiplies_the_fine_ones_key(double km, double rounds, double gain)
    {
        LinkModel link = Links.At(km, rounds, efficiency: 0.96);
        Assert.InRange(Links.Key(Profile.Soft, link) / Links.Key(Profile.Fine, link), gain, 10);
    }

    [Fact]
    public void Every_row_of_our_tables_suits_the_codes() => Assert.All(Profiles.Table(Profile.Fine).Concat(Profiles.Table(Profile.Soft)), row =>
    {
        row.Point.Settings.Validate();
        double errorRate = ExpectedKey.EquivalentErrorRate(row.Point.Settings, Links.At(row.DistanceKm, row.Rounds));
        Assert.InRange(errorRate, ExpectedKey.LowestErrorRate, ExpectedKey.HighestErrorRate);
    });

    [Fact]
    [Trait("Category", "Slow")]
    public void Every_fine_row_and_the_longest_soft_rows_give_key()
    {
        IEnumerable<ProfileRow> longest = Profiles.Table(Profile.Soft).GroupBy(row => row.Rounds, (_, rows) => rows.Last());
        Assert.All(Profiles.Table(Profile.Fine).Concat(longest), row =>
            Assert.InRange(Links.Key(row.Point, Links.At(row.DistanceKm, row.Rounds, efficiency: 0.96)), 0, 1));
    }

    [Fact]
    public void A_pinned_discard_radius_and_pinned_key_radii_make_room_for_each_other()
    {
        LinkModel link = Links.At(5, 1e7);
        ProtocolSettings Choose(SettingsChoice choice) => Profiles.Choose(choice, link).Settings;

        Assert.InRange(Choose(new(Profile.Soft, DiscardRadius: 1.5)).Cells!.Radii[0], 1.6, 3);
        Assert.Equal(0.05, Choose(new(Profile.Soft, KeyRadii: [0.1, 1])).DiscardRadius);
        Assert.Throws<InputException>(() => Choose(new(Profile.Soft, DiscardRadius: 1, KeyRadii: [0.8, 2])));
        Assert.Throws<InputException>(() => Choose(new(Profile.Fine, KeyRadii: [0.8, 2])));
    }

    [Fact]
    [Trait("Category", "Slow")]
    public void The_optimiser_moves_poor_key_cells_to_where_the_table_has_them()
    {
        LinkModel link = Links.At(10, 1e7, efficiency: 0.96);
        OperatingPoint row = Profiles.Choose(new SettingsChoice(Profile.Soft), link);
        ProtocolSettings s = row.Settings;
        var choice = new SettingsChoice(
            Profile.Soft, s.Gamma, s.PKey, Alpha: row.Alpha, Radii: [.. s.Regions.Rings.Select(ring => ring.OuterRadius)]);
        OperatingPoint poor = row with { Settings = s with { DiscardRadius = 0.7, Cells = new KeyCells([0.9, 1.1, 1.8]) } };

        Assert.InRange(Links.Key(poor, link) / Links.Key(row, link), 0, 0.95);
        Assert.InRange(Links.Key(Optimiser.From(poor, choice, link, Stop), link) / Links.Key(row, link), 0.997, 1.02);
    }

    [Fact]
    public void Choosing_takes_the_nearest_row_and_keeps_what_is_pinned()
    {
        LinkModel link = Links.At(11, 2e7);
        Assert.Equal(new ProtocolSettings(0.78, 0.67, Partition.Paper(1.5, 6)), Profiles.Choose(new SettingsChoice(Profile.Paper), link).Settings);
        Assert.Equal(
            new OperatingPoint(new ProtocolSettings(0.5, 0.67, Partition.Paper(0.5, 1), Cutoff: 12), 1.01),
            Profiles.Choose(new SettingsChoice(Profile.Paper, Gamma: 0.5, Delta: 1, Alpha: 1.01, Cutoff: 12), link));
        Assert.Throws<InputException>(() => Profiles.Choose(new SettingsChoice(Profile.Fine, Delta: 3), link));
    }

    [Fact]
    public void The_optimiser_doubles_the_key_of_the_papers_row_for_25_km_and_keeps_what_is_pinned()
    {
        LinkModel link = Links.At(25, 1e8);
        OperatingPoint best = Optimiser.Optimise(new SettingsChoice(Profile.Paper, Gamma: 0.70001, Delta: 2.2), link, Stop);

        Assert.Equal((0.70001, 2.2, 0), (best.Settings.Gamma, best.Settings.Regions.Delta, best.Settings.DiscardRadius));
        Assert.InRange(Links.Key(best, link) / Links.Key(Profile.Paper, link), 2, 4);
    }

    [Fact]
    [Trait("Category", "Slow")]
    public void The_optimiser_beats_every_row_of_the_paper() => Assert.All(Profiles.Table(Profile.Paper), row =>
    {
        LinkModel link = Links.At(row.DistanceKm, row.Rounds);
        double key = Links.Key(Optimiser.Optimise(new SettingsChoice(Profile.Paper), link, Stop), link);
        Assert.True(key > Math.Max(0, Links.Key(row.Point, link)), $"{row.DistanceKm} km, {row.Rounds}: {key}");
    });

    [Fact]
    [Trait("Category", "Slow")]
    public void For_another_detector_the_optimiser_moves_the_radii_and_the_discard_radius_to_a_summit()
    {
        LinkModel link = Links.At(10, 1e7) with { Detector = new Detector(0.9, 0.6) };
        ProtocolSettings row = Profiles.Choose(new SettingsChoice(Profile.Fine), link).Settings;
        OperatingPoint best = Optimiser.Optimise(new SettingsChoice(Profile.Fine), link, Stop);
        ProtocolSettings s = best.Settings;
        ProtocolSettings[] worse =
        [
            s with { Regions = row.Regions }, s with { DiscardRadius = row.DiscardRadius }, s with { DiscardRadius = s.DiscardRadius + 0.1 },
            s with { Gamma = s.Gamma + 0.03 }, s with { Gamma = s.Gamma - 0.03 }, s with { PKey = s.PKey + 0.03 }, s with { PKey = s.PKey - 0.03 },
        ];
        Assert.All(worse, settings => Assert.True(Links.Key(best with { Settings = settings }, link) < Links.Key(best, link)));
    }

    [Fact]
    public void Following_the_advice_gives_key()
    {
        LinkModel link = Links.At(15, 1e6) with { Channel = Channel.AtDistance(15, 0.03) };
        string advice = ExpectedKey.Advice(Profiles.Choose(new SettingsChoice(Profile.Fine), link), link, Stop);
        double Advised(string pattern) => double.Parse(Regex.Match(advice, pattern).Groups[1].Value, CultureInfo.InvariantCulture);

        Assert.True(Links.Key(Profile.Fine, link) < 0);
        Assert.True(Links.Key(Profile.Fine, link with { Rounds = (long)Advised(@"(\S+) rounds a session") }) > 0);
        Assert.True(Links.Key(Profile.Fine, link with { Channel = Channel.AtDistance(15, Advised(@"excess noise of (\S+) SNU")) }) > 0);
    }

    [Theory]
    [InlineData(5, 1e6, 1.03)]
    [InlineData(5, 1e7, 1.01)]
    [InlineData(25, 1e7, 1.1)]
    public void Solving_live_gains_over_the_grid_while_the_electronic_noise_drifts(double km, double rounds, double leastGain)
    {
        const int Sessions = 10;
        const double GridStep = 0.0005;
        LinkModel nominal = Links.At(km, rounds);
        TradeoffEntry latest = Links.Solve(Profile.Paper, nominal);
        double live = 0, grid = 0;
        for (int session = 0; session < Sessions; session++)
        {
            // A drift of 1.5 mSNU, whose readings fall evenly between the grid's points.
            LinkModel link = nominal with { Detector = Detector.Paper with { NuEl = 0.0775 + GridStep * (0.05 + 0.3 * session) } };
            double KeyFrom(double nuEl) => ExpectedKey.Fraction(
                latest = TradeoffSolver.Solve(latest.Problem() with { Detector = link.Detector with { NuEl = nuEl } }, latest, Stop), link);
            live += KeyFrom(link.Detector.NuEl);
            grid += KeyFrom(Math.Floor(link.Detector.NuEl / GridStep) * GridStep);
        }

        TestContext.Current.TestOutputHelper!.WriteLine($"{km} km, {rounds:0e0} rounds: {100 * (live / grid - 1):F1} % more key");
        Assert.InRange(live / grid, leastGain, 2);
    }
}
