using Qkd.Solver.Model;
using Qkd.Stages.Estimation;

namespace Qkd.Tests.Stages.Estimation;

public class ChannelForecastSpecs
{
    private static readonly ChannelForecast Stated = ChannelForecast.From(Channel.AtDistance(5));

    [Fact]
    public void A_sharp_estimate_of_the_loss_is_adopted_and_a_vague_one_of_the_noise_is_not()
    {
        Channel next = Stated.After(new ChannelEstimate(0.4, 0.04, 0.1, 0.3, 0.002, 0.03, 0.01, 0.001), phaseCorrection: 0.2).Channel;

        Assert.Equal(0.4, next.Transmittance, 3);
        Assert.InRange(next.ExcessNoise, 0.005, 0.007);
        Assert.Equal(0.3, next.Phase, 9);
    }

    [Fact]
    public void A_session_without_signal_teaches_nothing() =>
        Assert.Equal(Stated, Stated.After(new ChannelEstimate(1e-5, 900, 2, 0.5, 1e-5, 900, 1, 0.001), 0));
}
