using Qkd.Solver.Model;
using Qkd.Solver.Tradeoff;
using Qkd.Solver.Tuning;

namespace Qkd.Tests.Solver;

/// <summary>Against values from an independent implementation in NumPy.</summary>
public class ReferenceSpecs
{
    [Theory]
    [InlineData(0, 1e6, 1.0571128, 4.3507e-02, 15.297, -7.200, -5.937, -24.889, 1.769)]
    [InlineData(5, 1e6, 0.8859780, 1.2457e-02, 6.676, -1.414, -2.524, -11.688, 1.815)]
    [InlineData(10, 1e6, 0.5635861, 2.1747e-03, 2.798, -0.157, -0.898, -4.613, 1.857)]
    [InlineData(5, 1e7, 1.3633865, 5.1295e-02, 33.945, -10.468, -12.626, -52.132, 1.820)]
    [InlineData(10, 1e7, 1.2628776, 2.5066e-02, 18.272, -1.939, -6.068, -28.115, 1.870)]
    [InlineData(15, 1e7, 1.1412489, 1.2073e-02, 10.489, -0.422, -3.260, -24.530, 1.890)]
    [InlineData(20, 1e7, 0.9450607, 5.3319e-03, 6.870, 0.751, -1.492, -10.994, 1.919)]
    [InlineData(25, 1e7, 0.5835402, 1.6419e-03, 2.879, 0.524, -0.484, -5.166, 1.938)]
    [InlineData(30, 1e7, 0.5860466, -5.8508e-05, 2.614, 0.633, -0.316, -5.144, 1.947)]
    [InlineData(5, 1e8, 1.5846554, 8.6604e-02, 108.589, -40.487, -37.820, -150.598, 1.827)]
    [InlineData(10, 1e8, 1.5749120, 4.7979e-02, 71.069, -14.034, -22.607, -93.984, 1.865)]
    [InlineData(15, 1e8, 1.4516215, 2.8132e-02, 37.361, -2.389, -9.549, -44.982, 1.904)]
    [InlineData(20, 1e8, 1.4602623, 1.7421e-02, 30.886, 0.221, -6.881, -41.578, 1.915)]
    [InlineData(25, 1e8, 0.5842186, 4.6079e-03, 3.097, 0.548, -0.533, -5.521, 1.941)]
    [InlineData(30, 1e8, 0.9769491, 5.1562e-03, 6.288, 1.073, -1.223, -20.706, 1.950)]
    [InlineData(35, 1e8, 0.6099242, 2.2465e-03, 3.598, 1.086, -0.209, -5.734, 1.964)]
    [InlineData(40, 1e8, 0.5922883, 1.2146e-03, 3.200, 1.146, -0.011, -5.538, 1.972)]
    [InlineData(45, 1e8, 0.5942656, 4.9103e-04, 2.901, 1.226, 0.192, -5.504, 1.978)]
    public void Every_row_of_the_paper_has_the_reference_entropy_key_and_f(
        double km, double rounds, double entropy, double keyFraction, double same, double adjacent, double opposite, double ring, double key)
    {
        LinkModel link = Links.At(km, rounds);
        TradeoffEntry entry = Links.Solve(Profile.Paper, link);

        Assert.Null(CertificateChecker.FindUnproven(entry));
        // The reference is the bound within a cutoff. Lifting it costs 1.5e-6 bits at 0 km, and less elsewhere.
        double tolerance = km == 0 ? 2e-6 : 1e-6;
        Assert.Equal(entropy, ExpectedKey.EntropyPerRound(entry, link), tolerance);
        Assert.Equal(keyFraction, ExpectedKey.Fraction(entry, link), tolerance);
        // Symbol 11 lies in region A, and symbol 00 in region C.
        double[] expected = [opposite, adjacent, same, adjacent, ring, same, adjacent, opposite, adjacent, ring, key];
        double[] found = [.. entry.F[..5], .. entry.F[18..23], entry.F[24]];
        Assert.All(expected.Zip(found), pair => Assert.Equal(pair.First, pair.Second, Math.Max(0.01, 0.01 * Math.Abs(pair.First))));
    }

    [Theory]
    [InlineData(5, 1e6, 0.85, 0.61, -2.74, 0, 1.000000, 0.294265, 1.118621, 2.7627e-02)]
    [InlineData(5, 1e7, 0.93, 0.8, -3.7, 0, 1.000000, 0.276965, 1.457608, 6.9311e-02)]
    [InlineData(5, 1e8, 0.98, 0.89, -4.58, 0, 1.000000, 0.266411, 1.615985, 1.0308e-01)]
    [InlineData(20, 1e8, 0.84, 0.8, -4.1, 0, 1.000000, 0.352505, 1.525607, 1.9271e-02)]
    [InlineData(40, 1e8, 0.72, 0.5, -3.7, 0, 1.000000, 0.418877, 0.985499, 2.1361e-03)]
    [InlineData(5, 1e8, 0.98, 0.89, -4.58, 0.6, 0.795631, 0.232740, 1.246309, 1.1276e-01)]
    [InlineData(40, 1e8, 0.72, 0.5, -3.7, 0.6, 0.725881, 0.401176, 0.710460, 2.6725e-03)]
    public void Fine_regions_and_discarding_have_the_reference_entropy_and_key(
        double km, double rounds, double gamma, double pKey, double logAlpha, double discardRadius,
        double kept, double errorRate, double entropy, double keyFraction)
    {
        LinkModel link = Links.At(km, rounds, efficiency: 0.96);
        var settings = new ProtocolSettings(gamma, pKey, Partition.Fine([0.5, 0.9, 1.3, 1.7, 2.1, 2.6, 3.2]), discardRadius);
        TradeoffEntry entry = Links.Solve(new OperatingPoint(settings, 1 + Math.Pow(10, logAlpha)), link);

        Assert.Null(CertificateChecker.FindUnproven(entry));
        Assert.Equal(kept, HonestStatistics.KeptShare(settings, link.Detector, link.Channel), 1e-6);
        Assert.Equal(errorRate, HonestStatistics.BitErrorRate(settings, link.Detector, link.Channel), 1e-6);
        Assert.Equal(entropy, ExpectedKey.EntropyPerRound(entry, link), 2e-6);
        // The reference has five digits.
        Assert.Equal(keyFraction, ExpectedKey.Fraction(entry, link), 2e-6 + 5e-5 * keyFraction);
    }

    [Theory]
    [InlineData(5, 1e6, 0.834, 0.702, -2.78, 1.1613754, 0.0545161, 0.65, 1.01, 1.33, 1.65, 2.0, 2.42, 3.24)]
    [InlineData(5, 1e7, 0.903, 0.846, -3.72, 1.4030469, 0.1129375, 0.65, 1.04, 1.38, 1.72, 2.08, 2.5, 3.4)]
    [InlineData(5, 1e8, 0.963, 0.913, -4.56, 1.5051480, 0.1556534, 0.65, 1.06, 1.43, 1.78, 2.15, 2.58, 3.71)]
    [InlineData(20, 1e7, 0.733, 0.794, -3.29, 1.3912991, 0.0204194, 0.57, 0.92, 1.23, 1.54, 1.88, 2.29, 3.18)]
    [InlineData(40, 1e8, 0.682, 0.848, -3.83, 1.5323030, 0.0065763, 0.6, 0.94, 1.22, 1.5, 1.81, 2.19, 2.78)]
    public void Key_cells_have_the_reference_entropy_and_key(
        double km, double rounds, double gamma, double pKey, double logAlpha, double entropy, double keyFraction, params double[] radii)
    {
        LinkModel link = Links.At(km, rounds, efficiency: 0.96);
        var settings = new ProtocolSettings(gamma, pKey, Partition.Fine(radii), 0.3, Cells: new KeyCells([0.8, 1.3, radii[^1]]));
        TradeoffEntry entry = Links.Solve(new OperatingPoint(settings, 1 + Math.Pow(10, logAlpha)), link);

        Assert.Null(CertificateChecker.FindUnproven(entry));
        Assert.Equal(entropy, ExpectedKey.EntropyPerRound(entry, link), 2e-6);
        Assert.Equal(keyFraction, ExpectedKey.Fraction(entry, link), 2e-6);
    }

    [Theory]
    [InlineData(0, 1e6, 0.2695955836, 4.3073761526e-01, 3.5642566129e-01, 7.1169837661e-02, 1.4166688164e-01, 4.1471390796e-09)]
    [InlineData(20, 1e7, 0.3727853569, 2.9545963206e-01, 3.8642176595e-01, 1.2487328421e-01, 1.9324531778e-01, 4.2028073398e-25)]
    [InlineData(5, 1e8, 0.2833935396, 3.9767400682e-01, 3.5731417095e-01, 7.7624098996e-02, 1.6014049631e-01, 7.2472269268e-03)]
    [InlineData(45, 1e8, 0.4345665347, 2.3835196015e-01, 3.8742622811e-01, 1.5695417211e-01, 2.1726763963e-01, 1.2296975055e-12)]
    public void Honest_statistics_keep_their_relative_accuracy_far_into_the_tail(
        double km, double rounds, double errorRate, double same, double adjacent, double opposite, double ring, double beyond)
    {
        LinkModel link = Links.At(km, rounds);
        ProtocolSettings settings = Profiles.Choose(new SettingsChoice(Profile.Paper), link).Settings;
        double[] q = new Orbits(settings).Sum(HonestStatistics.Frequencies(settings, link.Detector, link.Channel));

        Assert.Equal(errorRate, HonestStatistics.BitErrorRate(settings, link.Detector, link.Channel), 1e-9);
        Assert.All(new[] { same, adjacent, opposite, ring, beyond }.Zip(q), pair =>
            Assert.Equal(1, pair.Second / (1 - settings.PKey) / pair.First, 1e-8));
    }

    [Theory]
    [InlineData(-0.005, 0, 0, 87.0)]
    [InlineData(-0.0005, 0, 0, 8.7)]
    [InlineData(0, 0.015, 0, 2.0)]
    [InlineData(0, 0, 0.3, 7.3)]
    public void An_entry_made_for_another_link_loses_the_reference_share_of_the_key(double nuEl, double xi, double lossDb, double percentLost)
    {
        LinkModel link = Links.At(5, 1e6);
        TradeoffEntry exact = Links.Solve(Profile.Paper, link);
        TradeoffEntry mismatched = TradeoffSolver.Solve(exact.Problem() with
        {
            Detector = link.Detector with { NuEl = link.Detector.NuEl + nuEl },
            Design = Channel.AtDistance(5 + lossDb / Channel.LossDbPerKm, Channel.PaperExcessNoise + xi),
        }, exact, TestContext.Current.CancellationToken);

        Assert.Equal(percentLost, 100 * (1 - ExpectedKey.Fraction(mismatched, link) / ExpectedKey.Fraction(exact, link)), 0.06);
    }
}
