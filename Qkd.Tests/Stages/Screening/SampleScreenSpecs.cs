using System.Numerics;
using Qkd.Drivers.Simulation;
using Qkd.Solver.Model;
using Qkd.Solver.Tuning;
using Qkd.Stages.Estimation;
using Qkd.Stages.Screening;
using Qkd.Trials.Screening;
using static Qkd.Trials.Screening.Distortions;

namespace Qkd.Tests.Stages.Screening;

public class SampleScreenSpecs
{
    private const int Rounds = 300_000;

    /// <summary>Too noisy for a key, so that a fault has something to hide.</summary>
    private static readonly SimulatedLink Noisy = SimulatedSession.Link with { Channel = Channel.AtDistance(5, excessNoise: 0.1) };

    [Theory]
    [InlineData("dropouts to zero", "dropouts")]
    [InlineData("dropouts near zero", "dropouts")]
    [InlineData("held samples", "holds its last value")]
    [InlineData("one burst near zero", "dropout")]
    [InlineData("gain dip in a tenth of the session", "from round 27")]
    [InlineData("clipping", "clipped near")]
    [InlineData("clipping on one side", "clipped near 2.")]
    [InlineData("soft clipping", "amplifier")]
    [InlineData("soft clipping on one side", "one side")]
    [InlineData("filtered samples", "1 round later")]
    [InlineData("unequal gains", "--units raw")]
    [InlineData("unit stated too large", "shot-noise")]
    public void Each_kind_of_fault_gives_no_key_and_says_what_to_look_at(string name, string advice) =>
        Assert.Contains(advice, FaultOf(Gross(name)));

    [Fact]
    public void A_hybrid_off_its_right_angle_is_named() =>
        Assert.Contains("hybrid", FaultOf(light => light.Sample + new Complex(0, 0.05 * light.Sample.Real)));

    [Theory]
    [InlineData(3)]
    [InlineData(700)]
    public void An_echo_is_found_at_its_lag(int lag)
    {
        var earlier = new Complex[lag];
        Complex Echoed(Light light)
        {
            (Complex echo, earlier[light.Round % lag]) = (earlier[light.Round % lag], light.Sample);
            return light.Sample + 0.1 * Complex.ImaginaryOne * echo;
        }

        Assert.Contains($"{lag} rounds later", FaultOf(Echoed));
    }

    [Fact]
    public void A_stretch_that_comes_again_turned_is_a_repeat()
    {
        List<Complex> seen = [];
        Complex Repeated(Light light)
        {
            seen.Add(light.Sample);
            return light.Round is > 200_000 and < 203_000 ? seen[(int)light.Round - 123_457] * Complex.ImaginaryOne : light.Sample;
        }

        Assert.Contains("repeat themselves", FaultOf(Repeated));
    }

    [Fact]
    public void A_value_that_is_not_finite_ends_the_session() =>
        Assert.Contains("not a finite number", FaultOf(light => light.Round == 70_000 ? double.NaN : light.Sample));

    [Fact]
    public void A_grid_must_be_steady_and_fine_enough()
    {
        Assert.Null(FaultOf(Digitised(EightBitStep), EightBitStep));
        Assert.Contains("use more bits", FaultOf(Digitised(0.5), 0.5));
        Assert.Contains("coarser grid", FaultOf(light => light.Round < 100_000 ? light.Sample : Digitised(EightBitStep)(light), rounds: 600_000));
    }

    [Theory]
    [InlineData(0, 0.7, false)]
    [InlineData(0.005, 0.7, true)]
    [InlineData(0.005, 30, true)]
    public void The_quick_look_for_levels_misses_no_grid_that_would_end_a_session(double step, double spread, bool found)
    {
        double[] values = [.. RecordedLink.Noise(2048, 2, seed: 4).Select(y => spread * y.Real)];

        Assert.Equal(found, Grid.SharesLevels([], [.. values.Select(value => (float)(step == 0 ? value : step * Math.Round(value / step)))]));
    }

    // Without the dither or the gain, the excess noise would be off by more than 1 SNU.
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void The_trusted_floor_holds_the_dither_whether_or_not_the_grid_was_known_before_the_light(bool known)
    {
        const double Step = 0.25;
        using var receiver = new DistortedReceiver(Noisy, Digitised(Step)) { GridStep = known ? Step : 0 };

        var session = ScreenedSession.Run(Noisy, receiver, SimulatedSession.Fine, Rounds, false, TestContext.Current.CancellationToken);

        ChannelEstimate estimate = ChannelEstimator.Estimate(session.Counts, SimulatedSession.Fine, session.Calibration);
        double rounding = 2 * Step * Step / 6 / (Noisy.Detector.EtaD * Noisy.Channel.Transmittance);
        Assert.Equal(Noisy.Channel.ExcessNoise + rounding, estimate.ExcessNoise, 3 * estimate.ExcessNoiseError);
        Assert.Equal(known, session.Calibration.Detector != Noisy.Detector);
        Assert.Equal(known, estimate.Transmittance > 0.9 * Noisy.Channel.Transmittance);
    }

    [Fact]
    public void Dropouts_and_clipping_are_seen_through_a_grid()
    {
        Func<Light, Complex> Behind(Func<Light, Complex> fault) => light => Digitised(EightBitStep)(light with { Sample = fault(light) });

        Assert.Contains("dropouts", FaultOf(Behind(Gross("dropouts to zero")), EightBitStep));
        Assert.Contains("holds its last value", FaultOf(Behind(Gross("held samples")), EightBitStep));
        Assert.Contains("clipped", FaultOf(Behind(Gross("clipping")), EightBitStep));
    }

    [Theory]
    [InlineData("dropouts near zero", 0.01)]
    [InlineData("clipping", 3.2)]
    public void The_counts_show_a_fault_that_leaves_the_excess_noise_plausible(string name, double size) => Assert.Contains(
        "no laser light gives these counts", FaultOf(Family(name).OfSize(size), sendsOutcomes: true, rounds: 1_000_000));

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_dip_of_the_gain_that_excess_noise_makes_up_for_shows_in_its_test_rounds(bool sendsOutcomes) => Assert.Contains(
        "to 100.0 % of the session", FaultOf(Family("gain dip in a tenth of the session").OfSize(0.06), sendsOutcomes: sendsOutcomes, rounds: 1_500_000));

    [Fact]
    public void Honest_links_far_from_Gaussian_pass()
    {
        Assert.Null(FaultOf(PhaseNoise(0.5, seed: 1)));
        Assert.Null(FaultOf(light => light.Sample + light.Signal * (light.Progress < 0.3 ? 1 : -0.5)));
        Assert.Null(FaultOf(light => light.Sample + new Complex(0.2, -0.1)));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    [Trait("Category", "Slow")]
    public void Honest_sessions_raise_no_alarm(bool sendsOutcomes) =>
        Assert.Empty(new ScreenTrial(Profile.Fine, 200_000, sendsOutcomes, TestContext.Current.CancellationToken).FalseAlarms(40));

    private static FaultFamily Family(string name) => Distortions.Faults.Single(fault => fault.Name == name);

    private static Func<Light, Complex> Gross(string name) => Family(name).OfSize(Family(name).Gross);

    private static string? FaultOf(Func<Light, Complex> distort, double step = 0, bool sendsOutcomes = false, long rounds = Rounds)
    {
        using var receiver = new DistortedReceiver(Noisy, distort) { GridStep = step };
        return ScreenedSession.Run(Noisy, receiver, SimulatedSession.Fine, rounds, sendsOutcomes, TestContext.Current.CancellationToken).Fault;
    }
}
