using Qkd.Drivers.Simulation;
using Qkd.Solver.Model;
using Qkd.Solver.Tradeoff;
using Qkd.Stages.Estimation;
using static Qkd.Tests.Support.SimulatedSession;

namespace Qkd.Tests.Stages.Estimation;

public class CalibrationSpecs
{
    [Fact]
    public void The_shot_noise_unit_is_the_difference_of_the_two_variances()
    {
        var noise = NoiseCalibration.From(0.6, new NoiseVariance(55, 10_001), new NoiseVariance(5, 10_001));

        Assert.Equal(new Detector(0.6, 0.1), noise.Calibration.Detector);
        Assert.Equal(0.1, noise.AmplitudePerRawUnit, 1e-15);
        // The electronic noise cancels between the unit and νel, and leaves the shot measurement's error of 1 %.
        Assert.Equal(1.1 * 0.01, noise.Calibration.ErrorAboveFloor(1.1), 1e-12);
    }

    [Theory]
    [InlineData(5, 55, 10_000, "swapped")]
    [InlineData(double.NaN, 5, 10_000, "finite")]
    [InlineData(55, -1, 10_000, "at least 0")]
    [InlineData(55, 5, 10, "at least 1000")]
    public void Noise_measurements_that_give_no_unit_are_refused(double shot, double electronic, long samples, string cause) => Assert.Contains(cause,
        Assert.Throws<InputException>(() => NoiseCalibration.From(0.6, new NoiseVariance(shot, samples), new NoiseVariance(electronic, samples))).Message);

    [Theory]
    [InlineData(0, 0.5)]
    [InlineData(1, 0.841)]
    [InlineData(2, 0.977)]
    public void The_margin_puts_the_trusted_detector_on_the_safe_side_at_the_stated_rate(double margin, double rate)
    {
        const int Sessions = 2000;
        SimulatedLink link = Link with { Detector = new Detector(0.55, 0.3), CalibrationSamples = 100_000 };
        (int etaSafe, int noiseSafe) = (0, 0);
        for (int session = 1; session <= Sessions; session++)
        {
            var samples = new SimulatedSamples(link, Request(Paper, 1000, session));
            var noise = NoiseCalibration.From(0.55, samples.ShotNoise, samples.ElectronicNoise);
            Detector trusted = CalibrationMargin.Trusted(noise.Calibration, margin);
            double s = noise.AmplitudePerRawUnit * noise.AmplitudePerRawUnit;
            etaSafe += trusted.EtaD >= 0.55 * s ? 1 : 0;
            noiseSafe += 1 + trusted.NuEl <= 1.3 * s ? 1 : 0;
        }

        double tolerance = 4 * Math.Sqrt(rate * (1 - rate) / Sessions);
        Assert.Equal(rate, (double)etaSafe / Sessions, tolerance);
        Assert.Equal(rate, (double)noiseSafe / Sessions, tolerance);
    }

    [Fact]
    public void A_margin_that_no_detector_has_room_for_is_a_fault()
    {
        var calibration = new Calibration(new Detector(0.55, 0.015), ShotNoiseError: 0.01);

        Assert.Null(CalibrationMargin.FindFault(calibration, 1));
        Assert.Contains("more samples", CalibrationMargin.FindFault(calibration, 2));
        Assert.Equal(0, CalibrationMargin.Trusted(calibration, 2).NuEl);
    }

    [Fact]
    public void One_standard_error_is_worth_the_entropy_that_a_margin_of_one_gives_up()
    {
        const long Rounds = 10_000_000;
        Calibration calibration = NoiseCalibration.From(0.55, new NoiseVariance(1.0775, 10_000_000), new NoiseVariance(0.0775, 10_000_000)).Calibration;
        double[] q = HonestStatistics.Frequencies(Paper, calibration.Detector, Link.Channel);
        TradeoffEntry Solve(Detector detector) => TradeoffSolver.Solve(
            new TradeoffProblem(Paper, detector, Link.Channel, 1.0002), null, TestContext.Current.CancellationToken);
        double Bits(TradeoffEntry entry) => Rounds * (entry.Kappa + q.Zip(entry.F, (frequency, f) => frequency * f).Sum());
        TradeoffEntry plain = Solve(calibration.Detector), careful = Solve(CalibrationMargin.Trusted(calibration, 1));
        var estimate = new ChannelEstimate(Link.Channel.Transmittance, Link.Channel.ExcessNoise, 0, 0.29, 0, 0, 0, 0);

        double worth = CalibrationMargin.KeyBitsPerStandardError(calibration, Paper, estimate, plain.F, Rounds);

        Assert.Equal(Bits(plain) - Bits(careful), worth, 0.1 * worth);
    }
}
