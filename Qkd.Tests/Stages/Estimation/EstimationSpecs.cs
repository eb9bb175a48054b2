using Qkd.Drivers.Simulation;
using Qkd.Solver.Model;
using Qkd.Stages;
using Qkd.Stages.Estimation;
using static Qkd.Tests.Support.SimulatedSession;

namespace Qkd.Tests.Stages.Estimation;

public class EstimationSpecs
{
    private static readonly Calibration Stated = new(Detector.Paper);

    [Theory]
    [InlineData(false, 5, 0.005, 0)]
    [InlineData(false, 0, 0.6, 3.1)]
    [InlineData(false, 100, 0.005, -1.6)]
    [InlineData(true, 40, 0.02, 0.3)]
    [InlineData(true, 5, 3, -2.4)]
    public void Exact_frequencies_give_back_their_channel(bool fine, double distanceKm, double excessNoise, double phase)
    {
        ProtocolSettings settings = Profile(fine);
        Channel channel = Channel.AtDistance(distanceKm, excessNoise) with { Phase = phase };

        ChannelEstimate estimate = ChannelEstimator.Estimate(Counts(settings, Detector.Paper, channel, 1e9), settings, Stated);

        Assert.Equal(channel.Transmittance, estimate.Transmittance, 0.05 * estimate.TransmittanceError);
        Assert.Equal(excessNoise, estimate.ExcessNoise, 0.05 * estimate.ExcessNoiseError);
        Assert.Equal(phase, estimate.Phase, 0.05 * estimate.PhaseError);
        Assert.Equal(HonestStatistics.BitErrorRate(settings, Detector.Paper, channel), estimate.BitErrorRate, 0.05 * estimate.BitErrorRateError);
    }

    [Theory]
    [InlineData(false, 0.0775, 1_000_000_000)]
    [InlineData(false, 0.6, 4000)]
    [InlineData(true, 0.0775, 20_000)]
    public void Estimates_cover_the_true_values_at_the_stated_rate(bool fine, double nuEl, long calibrationSamples)
    {
        const int Sessions = 250;
        SimulatedLink link = Link with { Channel = Link.Channel with { Phase = 0.2 }, Detector = new(0.55, nuEl), CalibrationSamples = calibrationSamples };
        ProtocolSettings settings = Profile(fine);

        double[][] deviations = [.. Enumerable.Range(1, Sessions).Select(number =>
        {
            SimulatedSession session = Run(link, Request(settings, 60_000, number));
            (ChannelEstimate e, Calibration c) = (session.Estimate, session.Calibration);
            Assert.Null(Plausibility.FindFault(e, session.Bob.Counts, settings));
            return new[]
            {
                (e.Transmittance - link.Channel.Transmittance) / e.TransmittanceError,
                (e.ExcessNoise - link.Channel.ExcessNoise) / e.ExcessNoiseError,
                (e.Phase - link.Channel.Phase) / e.PhaseError,
                (e.BitErrorRate - HonestStatistics.BitErrorRate(settings, link.Detector, link.Channel)) / e.BitErrorRateError,
                (c.Detector.NuEl - nuEl) / c.NuElError,
            };
        })];

        // 68.3 % and 95.4 %, each give or take three and a half binomial standard deviations.
        Assert.All(Enumerable.Range(0, 5), quantity =>
        {
            Assert.InRange(deviations.Average(row => Math.Abs(row[quantity]) < 1 ? 1 : 0), 0.58, 0.786);
            Assert.InRange(deviations.Average(row => Math.Abs(row[quantity]) < 2 ? 1 : 0), 0.908, 0.999);
        });
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void The_error_rate_from_the_test_rounds_is_that_of_the_raw_keys(bool fine)
    {
        SimulatedSession session = Run(Link with { Channel = Link.Channel with { Phase = 0.3 } }, Request(Profile(fine), 3_000_000));
        BitString errors = session.Alice.RawKey;
        errors.XorWith(session.Bob.RawKey);

        Assert.Equal((double)errors.CountOnes() / errors.Length, session.Estimate.BitErrorRate, 4 * session.Estimate.BitErrorRateError);
    }

    [Fact]
    public void Any_counts_give_finite_values()
    {
        var random = new Random(3);
        ProtocolSettings[] all = [Paper, Fine with { DiscardRadius = 3 }, new(3, 0.999, new Partition([new(40, 1)])), new(0.05, 0.01, Partition.Paper(0.01, 0.02))];
        for (int trial = 0; trial < 48; trial++)
        {
            ProtocolSettings settings = all[trial % all.Length];
            long[] counts = new long[settings.AlphabetSize];
            for (int filled = 0; filled < trial / 4 * (trial / 4) / 4; filled++)
            {
                counts[random.Next(counts.Length)] = (long)Math.Pow(10, 9 * random.NextDouble());
            }

            ChannelEstimate e = ChannelEstimator.Estimate(counts, settings, Stated);

            double[] values = [e.Transmittance, e.ExcessNoise, e.Phase, e.BitErrorRate, e.TransmittanceError, e.ExcessNoiseError, e.PhaseError, e.BitErrorRateError];
            Assert.True(values.All(double.IsFinite), $"trial {trial}: {e}");
        }
    }

    [Fact]
    public void Intercepting_and_resending_adds_two_units_of_excess_noise_to_its_share()
    {
        SimulatedSession session = Run(Link with { InterceptShare = 0.3 }, Request(Fine, 2_000_000));

        Assert.Equal(0.605, session.Estimate.ExcessNoise, 0.04);
        Assert.Null(session.Fault);
    }

    [Fact]
    public void Unrelated_symbols_show_no_transmittance_and_no_phase()
    {
        SimulatedSession session = Run(new SimulatedTransmitter(Link with { FibreSeed = 2 }), new SimulatedReceiver(Link), Request(Paper, 1_000_000));

        // Without a signal, the fitted mean stays within four of its standard errors, which is what these two bounds say.
        Assert.InRange(session.Estimate.Transmittance, 0, 2 * session.Estimate.TransmittanceError);
        Assert.InRange(session.Estimate.PhaseError, 0.25, Math.PI);
        Assert.Equal(0.5, session.Estimate.BitErrorRate, 0.005);
        Assert.Null(session.Fault);
    }

    [Theory]
    [InlineData(false, 5, 0.97, "quieter than the vacuum")]
    [InlineData(true, 5, 0.97, "quieter than the vacuum")]
    [InlineData(false, 300, 0.97, "quieter than the vacuum")]
    [InlineData(true, 300, 0.97, "quieter than the vacuum")]
    [InlineData(false, 5, 0.3, "quieter than the vacuum")]
    [InlineData(false, 5, 0.01, "quieter than the vacuum")]
    [InlineData(true, 5, 0.0001, "quieter than the vacuum")]
    [InlineData(false, 5, 1.414, "above one")]
    public void Wrongly_scaled_outcomes_are_impossible(bool fine, double distanceKm, double scale, string reason) =>
        Assert.Contains(reason, Run(Link with { Channel = Channel.AtDistance(distanceKm), OutcomeScale = scale }, Request(Profile(fine), 1_000_000)).Fault);

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Outcomes_without_noise_are_impossible(bool fine)
    {
        ProtocolSettings settings = Profile(fine);

        Assert.Contains("quieter than the vacuum", Fault(Counts(settings, new Detector(0.55, -0.999), new Channel(1, 0, 0.1), 1e6), settings));
    }

    [Fact]
    public void A_share_of_key_rounds_that_p_key_cannot_give_is_impossible() =>
        Assert.Contains("p-key is 0.74", Fault(Counts(Paper with { PKey = 0.741 }, Detector.Paper, Link.Channel, 1e7), Paper));

    [Fact]
    public void Biased_symbols_are_impossible()
    {
        long[] counts = Counts(Paper, Detector.Paper, Link.Channel, 1e7);
        counts[Paper.TestIndex(2, 0)] += 6000;
        counts[Paper.TestIndex(3, 0)] -= 6000;

        Assert.Contains("symbol 2", Fault(counts, Paper));
    }

    private static string? Fault(long[] counts, ProtocolSettings settings) =>
        Plausibility.FindFault(ChannelEstimator.Estimate(counts, settings, Stated), counts, settings);

    private static long[] Counts(ProtocolSettings settings, Detector detector, Channel channel, double rounds) =>
        [.. HonestStatistics.Frequencies(settings, detector, channel).Select(frequency => (long)Math.Round(frequency * rounds))];
}
