using System.Globalization;
using Qkd.Solver.Model;
using Qkd.Stages.Reconciliation;

namespace Qkd.Tests.Stages.Reconciliation;

public class FramePlanSpecs
{
    [Fact]
    public void Frames_are_valid_nearly_equal_and_cover_the_key_exactly()
    {
        var random = new Random(1);
        for (int trial = 0; trial < 3000; trial++)
        {
            long rawBits = (long)Math.Pow(10, 6 + 3 * random.NextDouble());
            int? longest = trial % 3 == 0 ? random.Next(1 << 21, 1 << 24) : null;
            double? efficiency = trial % 2 == 0 ? 0.5 + random.NextDouble() / 2 : null;

            FrameCode[] frames = FramePlan.For(rawBits, FrameCode.MaxErrorRate * random.NextDouble(), 0.01 * random.NextDouble(), efficiency, longest);

            Array.ForEach(frames, frame => frame.Validate());
            Assert.Equal(rawBits, frames.Sum(frame => (long)frame.KeyBits));
            Assert.InRange(frames[0].KeyBits, frames[^1].KeyBits, Math.Min(frames[^1].KeyBits + 1, longest ?? int.MaxValue));
        }
    }

    [Theory]
    [InlineData(0, 0.29, "too short")]
    [InlineData(3000, 0.29, "too short")]
    [InlineData(100_000, 0.45, "too short")]
    [InlineData(10_000_000, 0.48, "0.48 is above 0.47")]
    [InlineData(10_000_000, double.NaN, "NaN")]
    public void A_key_that_no_code_serves_gets_a_reason(long rawBits, double errorRate, string reason) =>
        Assert.Contains(reason, Assert.Throws<ReconciliationException>(() => FramePlan.For(rawBits, errorRate, 0.001)).Message);

    [Fact]
    public void The_length_that_a_refusal_names_is_enough()
    {
        for (double errorRate = 0; errorRate <= FrameCode.MaxErrorRate; errorRate += 0.001)
        {
            string reason = Assert.Throws<ReconciliationException>(() => FramePlan.For(1000, errorRate, 0)).Message;
            FramePlan.For(long.Parse(reason.Split(' ')[^1], CultureInfo.InvariantCulture), errorRate, 0).Single().Validate();
        }
    }

    [Fact]
    public void An_uncertain_estimate_raises_the_rate_but_only_as_far_as_rescue_mends_cheaply()
    {
        int FreeBits(double error) => FramePlan.For(1_000_000, 0.29, error)[0].FreeBits;

        Assert.True(FreeBits(0) < FreeBits(0.001));
        Assert.InRange(FreeBits(double.PositiveInfinity), FreeBits(0.001), 1.03 * 1e6 * Shannon.Capacity(0.29));
        Assert.Equal(FreeBits(0), FreeBits(double.NaN));
    }

    [Fact]
    public void A_chosen_efficiency_sets_the_rate() =>
        Assert.Equal(0.9, FramePlan.For(1_000_000, 0.29, 0.001, 0.9)[0].FreeBits / 1e6 / Shannon.Capacity(0.29), 0.001);

    [Fact]
    public void Efficiency_is_traded_for_speed_only_where_decoding_takes_the_time_and_key_is_plentiful()
    {
        static double Choose(double keyBitsPerRawBit, double otherSecondsPerMegabit) =>
            FramePlan.EfficiencyForRate(0.29, keyBitsPerRawBit, decoderMegabitsPerSecond: 10, measuredAtEfficiency: 0.98, otherSecondsPerMegabit);

        Assert.InRange(Choose(0.06, 0), 0.8, 0.92);
        Assert.InRange(Choose(0.06, 0.05), Choose(0.06, 0) + 0.01, 0.96);
        Assert.Equal(DecodingEffort.BestEfficiency, Choose(0.06, 100));
        Assert.InRange(Choose(0.005, 0), 0.97, DecodingEffort.BestEfficiency);
        Assert.Equal(DecodingEffort.BestEfficiency, Choose(-0.01, 0));
    }

    [Theory]
    [InlineData(0.05)]
    [InlineData(0.1)]
    public void Under_light_of_a_fixed_rate_the_efficiency_is_the_highest_that_keeps_up(double lightSecondsPerMegabit)
    {
        const double Other = 0.01, DecodingAt98 = 0.1;

        double efficiency = FramePlan.EfficiencyForRate(0.29, 0.06, 1 / DecodingAt98, 0.98, Other, lightSecondsPerMegabit);

        double seconds = Other + DecodingAt98 * DecodingEffort.Time(efficiency) / DecodingEffort.Time(0.98);
        Assert.InRange(seconds / lightSecondsPerMegabit, 0.8, 1);
    }
}
