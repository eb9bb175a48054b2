using Qkd.Stages;
using Qkd.Stages.Decision;

namespace Qkd.Tests.Stages.Decision;

public class LeakageSpecs
{
    [Theory]
    [InlineData(4, 48)]
    [InlineData(3000, 49)]
    public void The_tag_grows_once_48_bits_would_exceed_epsilon(int frames, int tagBits)
    {
        var leakage = new Leakage([.. Enumerable.Repeat(1 << 22, frames)], 1e-11);
        for (int frame = 0; frame < frames; frame++)
        {
            leakage.CountComparison(frame, equal: true);
        }

        Assert.Equal(tagBits, leakage.TagBits);
        Assert.InRange(leakage.EpsilonEc, frames * Math.Pow(2, -tagBits), 1e-11);
    }

    [Fact]
    public void A_frame_that_is_given_up_costs_all_its_bits_and_its_answers()
    {
        var leakage = new Leakage([1000, 1000, 1000], 1e-11);
        leakage.CountSyndrome(0, new BitString(800));
        leakage.CountAnswer(FrameAnswer.More);
        leakage.CountRescue(0, new BitString(32));
        leakage.CountAnswer(FrameAnswer.GiveUp);

        Assert.Equal(3000 + (2 + 1) + (2 + 2), leakage.TotalBits);
    }
}
