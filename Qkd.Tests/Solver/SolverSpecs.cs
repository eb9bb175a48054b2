using MathNet.Numerics.Distributions;
using Qkd.Solver.Model;
using Qkd.Solver.Tradeoff;
using Qkd.Solver.Tuning;

namespace Qkd.Tests.Solver;

public class SolverSpecs
{
    [Theory]
    [InlineData(0, 1e9, 0, 1, 0)]
    [InlineData(5, 1e3, 0.005, 0.55, 0.0775)]
    [InlineData(100, 1e9, 0.005, 0.55, 0.0775)]
    [InlineData(300, 1e6, 0, 0.01, 5)]
    [InlineData(5, 1e7, 2, 1, 0)]
    public void Extreme_links_are_solved_within_the_working_size(double km, double rounds, double xi, double etaD, double nuEl)
    {
        LinkModel link = Link(km, rounds, xi, etaD, nuEl);
        Assert.All([Profile.Paper, Profile.Fine], profile =>
            AssertConverges(Links.WithinCutoff(link.ProblemAt(Profiles.Choose(new SettingsChoice(profile), link)))));
    }

    [Theory]
    [InlineData(0, 1e6, 0, 1, 0)]
    [InlineData(5, 1e3, 0.005, 0.55, 0.0775)]
    [InlineData(100, 1e9, 0.005, 0.55, 0.0775)]
    [InlineData(20, 1e7, 0.005, 0.1, 0)]
    public void Extreme_links_are_solved_without_key_cells(double km, double rounds, double xi, double etaD, double nuEl)
    {
        LinkModel link = Link(km, rounds, xi, etaD, nuEl);
        Assert.All([Links.Solve(Profile.Paper, link), Links.Solve(Profile.Fine, link)], AssertTight);
    }

    [Theory]
    [Trait("Category", "Slow")]
    [InlineData("Paper", 0, 1e9, 0, 1, 0)]
    [InlineData("Fine", 0, 1e9, 0, 1, 0)]
    [InlineData("Soft", 0, 1e6, 0, 1, 0)]
    [InlineData("Soft", 100, 1e9, 0.005, 0.1, 0)]
    [InlineData("Fine", 20, 1e7, 0.005, 0.1, 1)]
    public void Harder_links_are_solved(string profile, double km, double rounds, double xi, double etaD, double nuEl) => AssertTight(
        Links.Solve(Enum.Parse<Profile>(profile), Link(km, rounds, xi, etaD, nuEl)));

    [Fact]
    [Trait("Category", "Slow")]
    public void A_fibre_far_too_noisy_for_key_loses_only_the_barrier_that_comes_with_a_reserve()
    {
        var link = new LinkModel(Channel.AtDistance(5, excessNoise: 2), new Detector(1, 0), 10_000_000);
        TradeoffEntry entry = Links.Solve(Profile.Fine, link);

        Assert.Null(CertificateChecker.FindUnproven(entry));
        Assert.InRange(entry.Kappa, -1e-4, 0);
        Assert.InRange(ExpectedKey.Fraction(entry, link), -2, -0.1);
    }

    [Theory]
    [Trait("Category", "Slow")]
    [InlineData("Paper", 300, 1e6, 0, 0.01, 5)]
    [InlineData("Fine", 300, 1e6, 0, 0.01, 5)]
    [InlineData("Paper", 5, 1e7, 2, 1, 0)]
    public void Hopeless_links_get_a_sound_certificate_and_no_key(string profile, double km, double rounds, double xi, double etaD, double nuEl)
    {
        LinkModel link = Link(km, rounds, xi, etaD, nuEl);
        TradeoffEntry entry = Links.Solve(Enum.Parse<Profile>(profile), link);

        Assert.Null(CertificateChecker.FindUnproven(entry));
        Assert.True(ExpectedKey.Fraction(entry, link) < 0);
    }

    [Fact]
    public void Where_bright_light_would_pay_a_reserve_keeps_nearly_all_of_the_key()
    {
        LinkModel link = Links.At(5, 1e8) with { Detector = new Detector(0.8, 0) };
        TradeoffEntry entry = Links.Solve(Profile.Paper, link);
        double within = ExpectedKey.Fraction(Links.WithinCutoff(entry.Problem()), link);

        AssertTight(entry);
        Assert.InRange(ExpectedKey.Fraction(entry, link) / within, 0.999, 1);
    }

    [Fact]
    public void A_spread_of_settings_is_solved_within_the_working_size() =>
        Assert.All(Spread(seed: 1, count: 16, largestCutoff: 8), problem => AssertConverges(Links.WithinCutoff(problem)));

    [Theory]
    [Trait("Category", "Slow")]
    [InlineData(1, 16, 8)]
    [InlineData(2, 50, 20)]
    public void A_wide_spread_of_settings_and_cutoffs_is_solved(int seed, int count, int largestCutoff) =>
        Assert.All(Spread(seed, count, largestCutoff), problem =>
        {
            TradeoffEntry within = Links.WithinCutoff(problem), entry = Links.Solve(problem);
            AssertConverges(within);
            Assert.Null(CertificateChecker.FindUnproven(entry));

            // Where not even a cutoff would give key, f may be too flat to charge for bright light, and κ need only be sound.
            if (EndlessKey(within) > 0)
            {
                AssertTight(entry);
            }
        });

    [Fact]
    public void A_cutoff_of_twenty_leaves_the_entropy_as_it_is()
    {
        LinkModel link = Links.At(5, 1e7);
        TradeoffEntry entry = Links.Solve(Profiles.Choose(new SettingsChoice(Profile.Fine, Cutoff: 20), link), link);
        AssertTight(entry);
        Assert.Equal(ExpectedKey.EntropyPerRound(Links.Solve(Profile.Fine, link), link), ExpectedKey.EntropyPerRound(entry, link), 1e-6);
    }

    [Fact]
    public void Too_low_a_working_size_is_raised_until_the_key_is_the_usual_one()
    {
        LinkModel link = Links.At(5, 1e7);
        TradeoffEntry raised = Links.Solve(Profiles.Choose(new SettingsChoice(Profile.Fine, Cutoff: 4), link), link);

        Assert.Equal(4, raised.Settings.Cutoff);
        Assert.InRange(raised.Certificate.WorkingSize(), 7, 12);
        Assert.InRange(Links.Key(Profile.Fine, link) - ExpectedKey.Fraction(raised, link), -1e-6, 1e-5);
    }

    [Fact]
    public void A_detector_that_sees_next_to_nothing_is_refused() => Assert.Contains("at least 0.001", Assert.Throws<InputException>(() =>
        Links.Solve(Profile.Paper, Links.At(5, 1e7) with { Detector = new Detector(0.01, 50) })).Message);

    [Fact]
    public void The_weight_above_the_cutoff_is_Poissons_without_noise_and_geometric_without_signal()
    {
        var settings = new ProtocolSettings(2, 0.5, Partition.Paper(1, 2), Cutoff: 5);
        Assert.Equal(1 - Poisson.CDF(2, 5), PhotonCutoff.WeightAbove(settings, new Channel(0.5, 0)), 1e-12);
        Assert.Equal(Math.Pow(0.5, 6), PhotonCutoff.WeightAbove(settings with { Gamma = 1e-9 }, new Channel(0.5, 4)), 1e-12);
    }

    [Fact]
    public void The_neighbour_changes_nothing_but_the_time()
    {
        LinkModel link = Links.At(10, 1e7);
        TradeoffEntry cold = Links.Solve(Profile.Paper, link), far = Links.Solve(Profile.Fine, Links.At(5, 1e7));
        TradeoffEntry ruined = far with { Certificate = far.Certificate with { State = new double[far.Certificate.State.Length] } };
        Assert.All([Links.Solve(Profile.Paper, Links.At(5, 1e7)), far, ruined, far with { Certificate = new([], []) }], neighbour =>
        {
            TradeoffEntry warm = TradeoffSolver.Solve(cold.Problem(), neighbour, TestContext.Current.CancellationToken);
            Assert.Equal(ExpectedKey.Fraction(cold, link), ExpectedKey.Fraction(warm, link), 2e-7);
        });
    }

    [Fact]
    public void Honest_statistics_with_a_phase_equal_the_counts_of_sampled_outcomes()
    {
        const int Rounds = 400_000;
        var settings = new ProtocolSettings(1.2, 0.5, new Partition([new(0.6, 1), new(1.2, 12), new(2, 4)]), DiscardRadius: 0.7);
        (Detector detector, Channel channel, Random random) = (Detector.Paper, new Channel(0.8, -0.05, Phase: 0.4), new Random(5));
        double eta = detector.EtaD * channel.Transmittance, sigma = Math.Sqrt((1 + detector.NuEl + eta * channel.ExcessNoise / 2) / 2), errors = 0;
        var counts = new double[settings.AlphabetSize];
        for (int round = 0; round < Rounds; round++)
        {
            int symbol = random.Next(4);
            (double sin, double cos) = Math.SinCos(ProtocolSettings.AngleOf(symbol) + channel.Phase);
            double mean = Math.Sqrt(eta) * settings.Gamma;
            double re = Normal.Sample(random, mean * cos, sigma), im = Normal.Sample(random, mean * sin, sigma);
            int index = random.Next(2) == 0 ? settings.TestIndex(symbol, settings.Regions.RegionOf(re, im))
                : double.Hypot(re, im) < settings.DiscardRadius ? settings.DiscardIndex : settings.KeyIndex;
            counts[index]++;
            errors += index == settings.KeyIndex ? int.PopCount(symbol ^ ((re > 0 ? 2 : 0) | (im > 0 ? 1 : 0))) : 0;
        }

        double[] q = HonestStatistics.Frequencies(settings, detector, channel);
        Assert.Equal(1, q.Sum(), 1e-13);
        Assert.All(q.Zip(counts), pair => Assert.Equal(Rounds * pair.First, pair.Second, 4.5 * Math.Sqrt(Rounds * pair.First)));
        Assert.Equal(HonestStatistics.BitErrorRate(settings, detector, channel), errors / 2 / counts[settings.KeyIndex], 0.003);
    }

    private static LinkModel Link(double km, double rounds, double xi, double etaD, double nuEl) =>
        new(Channel.AtDistance(km, xi), new Detector(etaD, nuEl), (long)rounds);

    /// <summary>f is scaled so that the true κ within the working size is at most 0, so −κ bounds what the method and the margin gave away.</summary>
    private static void AssertConverges(TradeoffEntry entry)
    {
        Assert.Null(CertificateChecker.FindFaultAsStated(entry));
        // The rounding margin grows with the largest weight, which is large where the light exceeds the cutoff.
        double k = entry.Alpha / (entry.Alpha - 1), margin = 2e-12 * k * double.Exp2(entry.F.Max() / k);
        Assert.True(entry.Kappa <= 0 && entry.Kappa > -1e-6 - margin, $"kappa {entry.Kappa} for {entry.Problem()}");
    }

    /// <summary>Covering any number of photons may cost 1e-5 bits a round, or 0.1 % of the key.</summary>
    private static void AssertTight(TradeoffEntry entry)
    {
        Assert.Null(CertificateChecker.FindUnproven(entry));
        double tolerated = Math.Max(1e-5, 1e-3 * EndlessKey(entry)) + 2e-12 * entry.Alpha / (entry.Alpha - 1);
        Assert.True(entry.Kappa <= 0 && entry.Kappa > -tolerated, $"kappa {entry.Kappa} for {entry.Problem()}");
    }

    private static double EndlessKey(TradeoffEntry entry) =>
        ExpectedKey.Fraction(entry, new LinkModel(entry.Design, entry.Detector, long.MaxValue, Efficiency: 1));

    private static IEnumerable<TradeoffProblem> Spread(int seed, int count, int largestCutoff)
    {
        var random = new Random(seed);
        double Between(double low, double high) => low * Math.Pow(high / low, random.NextDouble());
        double Mostly(double value, double otherwise) => random.Next(4) > 0 ? value : otherwise;
        for (int trial = 0; trial < count; trial++)
        {
            double radius = Between(0.3, 2.5);
            Partition regions = trial % 2 == 0
                ? Partition.Paper(radius, radius + Between(0.1, 25))
                : new([.. Enumerable.Range(1, random.Next(1, 8)).Select(ring => new Ring(ring * radius / 2, Math.Max(1, 4 * random.Next(6))))]);
            var settings = new ProtocolSettings(
                Between(0.1, 1.5), 1 - Between(0.005, 0.95), regions, Mostly(Between(0.1, 2), 0), random.Next(6, largestCutoff + 1));
            var detector = new Detector(Mostly(Between(0.05, 1), 1), Mostly(Between(0.001, 2), 0));
            yield return new TradeoffProblem(settings, detector, Channel.AtDistance(Between(1, 200), Mostly(Between(0.001, 1), 0)), 1 + Between(5e-6, 0.3));
        }
    }
}
