using System.Numerics;
using MathNet.Numerics.Distributions;
using Qkd.Solver.Model;
using Qkd.Stages.Estimation;
using Qkd.Stages.Screening;
using static Qkd.Trials.Screening.Distortions;

namespace Qkd.Tests.Stages.Screening;

public class DitherSpecs
{
    private static readonly Complex[] Samples = RecordedLink.Draw(SampleScreen.BlockRounds, seed: 1).Outcomes;

    [Theory]
    [InlineData(6, 0, 0)]
    [InlineData(8, 0.5, 0)]
    [InlineData(11, 0.123, 0)]
    [InlineData(14, 0.5, 0)]
    [InlineData(8, 0, 30)]
    [InlineData(8, 0, 45)]
    [InlineData(10, 0.3, 7)]
    public void A_grid_is_found_at_any_depth_offset_and_turn(int bits, double offset, double degrees)
    {
        double step = 16.0 / (1 << bits);
        Complex turn = Complex.FromPolarCoordinates(1, double.DegreesToRadians(degrees));

        Assert.Equal(step, GridOf(y => turn * Each(y, value => (Math.Round(value / step) + offset) * step)).Step, 0.01 * step);
    }

    [Fact]
    public void Each_quadrature_has_its_own_step_and_continuous_values_have_none()
    {
        Grid unequal = GridOf(y => new Complex(Math.Round(y.Real / 0.05) * 0.05, Math.Round(y.Imaginary / 0.07) * 0.07));

        Assert.Equal((0.05, 0.07), (Math.Round(unequal.StepRe, 5), Math.Round(unequal.StepIm, 5)));
        Assert.Equal(0, GridOf(y => y).Step);
        Assert.Equal(0, GridOf(y => y.Magnitude < 0.2 ? 0 : y).Step);
    }

    // The density of a dithered sample, summed level by level, against that of the same noises without a grid.
    [Theory]
    [InlineData(0.066)]
    [InlineData(0.29)]
    public void Dither_leaves_no_trace_of_the_grid(double step)
    {
        double dither = Math.Sqrt(Dither.NoiseFor(step, Detector.Paper) / 2), own = Math.Sqrt((1 + Detector.Paper.NuEl - Detector.Paper.EtaD) / 2);
        double Within(double centre, double spread) => Normal.CDF(0, spread, centre + step / 2) - Normal.CDF(0, spread, centre - step / 2);
        foreach ((double ideal, double seen) in new[] { (0.0, 0.0), (0.31, -0.2), (0.5 * step, 0.77), (1.0, 0.25 * step) })
        {
            double gridded = Enumerable.Range(-200, 401).Sum(level => Within(level * step - ideal, own) * Normal.PDF(level * step, dither, seen));
            double smooth = Within(seen - ideal, double.Hypot(own, dither)) / step;

            Assert.Equal(1, gridded / smooth, 2e-12);
        }
    }

    [Fact]
    public void Only_the_dither_is_trusted_and_not_the_rounding()
    {
        const double Step = 0.066;
        var stated = Conditioning.For(new Calibration(Detector.Paper), Step);
        var measured = Conditioning.For(new Calibration(Detector.Paper, 1e-6, 1e-7), Step);

        Assert.Equal(Detector.Paper.NuEl + stated.Expectation.DitherNoise, stated.Calibration.Detector.NuEl, 1e-12);
        Assert.InRange(stated.Calibration.Detector.NuEl - measured.Calibration.Detector.NuEl, Step * Step / 6, Step * Step / 5);
    }

    [Fact]
    public void Electronic_noise_that_the_grid_does_not_resolve_may_all_be_shot_noise() =>
        Assert.InRange(Dither.BeforeRounding(new Calibration(new Detector(0.55, 0.03), 1e-6, 1e-7), 0.25).Detector.EtaD, 0.56, 0.57);

    [Fact]
    public void An_ideal_detector_is_made_worse_until_its_margin_is_a_detector()
    {
        Calibration ideal = NoiseCalibration.From(1, new NoiseVariance(1, 100_000_000), new NoiseVariance(0, 100_000_000)).Calibration;
        double margin = CalibrationMargin.For(ideal, 1e-10);

        Assert.NotNull(CalibrationMargin.FindFault(ideal, margin));
        Assert.Null(CalibrationMargin.FindFault(Conditioning.For(ideal, 0, margin).Calibration, margin));
    }

    [Theory]
    [InlineData(1000)]
    [InlineData(1_000_000)]
    public void The_default_margin_fails_less_often_than_its_epsilon(long samples)
    {
        Calibration measured = NoiseCalibration.From(0.5, new NoiseVariance(1, samples), new NoiseVariance(0, samples)).Calibration;
        double margin = CalibrationMargin.For(measured, 1e-4), shift = margin * measured.ShotNoiseError;

        // The measured variance is the true one times a χ² over its degrees of freedom.
        double tooLow = Gamma.CDF(samples - 1, samples - 1, 1 / (1 + shift)), tooHigh = 1 - Gamma.CDF(samples - 1, samples - 1, 1 / (1 - shift));
        Assert.InRange(tooLow + tooHigh, 1e-6, 1e-4);
        Assert.Equal(1e-4, CalibrationMargin.Epsilon(measured, margin)!.Value, 1e-10);
        Assert.Null(CalibrationMargin.Epsilon(measured, 0));
        Assert.Equal(0, CalibrationMargin.For(new Calibration(Detector.Paper), 1e-4));
    }

    private static Grid GridOf(Func<Complex, Complex> digitise) =>
        Grid.Of([.. Samples.Select(y => (float)digitise(y).Real)], [.. Samples.Select(y => (float)digitise(y).Imaginary)]);
}
