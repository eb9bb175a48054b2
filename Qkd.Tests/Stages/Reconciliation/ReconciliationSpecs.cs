using Qkd.Solver.Model;
using Qkd.Stages;
using Qkd.Stages.Reconciliation;

namespace Qkd.Tests.Stages.Reconciliation;

public sealed class ReconciliationSpecs : IDisposable
{
    private readonly IDecoderDevice device = DecoderDevices.Open(DecoderChoice.Cpu, Assert.Fail);

    public void Dispose() => device.Dispose();

    [Theory]
    [InlineData(0.10, 1 << 16)]
    [InlineData(0.15, 1 << 16)]
    [InlineData(0.21, 1 << 17)]
    [InlineData(0.29, 1 << 18)]
    [InlineData(0.45, 1 << 22)]
    public void The_whole_range_is_reconciled_near_capacity(double errorRate, int rawBits) =>
        Assert.InRange(Efficiency(FramePlan.For(rawBits, errorRate, 0, 0.96)[0], errorRate), 0.93, 1);

    [Theory]
    [InlineData(0, 4000)]
    [InlineData(0.02, 50_000)]
    [InlineData(0.47, 500_000)]
    public void Error_rates_outside_the_range_are_still_reconciled(double errorRate, int rawBits) =>
        Assert.InRange(Efficiency(FramePlan.For(rawBits, errorRate, 0.005)[0], errorRate), 0.5, 1);

    [Theory]
    [InlineData(0.10, 0.125)]
    [InlineData(0.15, 0.175)]
    [InlineData(0.21, 0.235)]
    [InlineData(0.29, 0.31)]
    public void Rescue_mends_an_error_rate_that_was_badly_underestimated(double estimated, double actual) =>
        Assert.InRange(Efficiency(FramePlan.For(100_000, estimated, 0)[0], actual), 0.85, 1);

    [Fact]
    public void A_frame_of_noise_fails_once_rescue_is_spent()
    {
        FrameCode code = FramePlan.For(30_000, 0.29, 0)[0];

        FrameOutcome outcome = SimulatedFrame.Decode(device, [new(code, 0.5, seed: 1)], frame => Assert.Equal(DecodeState.Failed, frame.State),
            TestContext.Current.CancellationToken)[0];

        Assert.Equal(code.FreeBits / 2, outcome.RescueBits);
    }

    /// <summary>The smallest liftings have light codewords, and lose a few frames in a hundred to the hash.</summary>
    [Theory]
    [InlineData(0.20, 4000)]
    [InlineData(0.29, 8000)]
    public void The_shortest_frames_keep_most_of_their_capacity(double errorRate, int rawBits)
    {
        FrameCode code = FramePlan.For(rawBits, errorRate, 0.005)[0];

        Assert.InRange(Enumerable.Range(1, 40).Average(seed => Efficiency(code, errorRate, (ulong)seed)), 0.7, 1);
    }

    [Fact]
    public void A_core_bit_whose_key_bits_are_all_wrong_is_corrected_without_rescue()
    {
        // Column 19 has two core checks here, against thirteen key bits.
        var code = new FrameCode(101 * 500, 500, 0.17, 0.001);
        var errors = new BitString(code.KeyBits);
        foreach (CheckRow row in new LiftedCode(code).Extension.Where(row => row.Columns.Contains(19)))
        {
            errors[(row.Index - BaseMatrix.CoreRows) * code.Lifting + (code.Lifting - row.Shifts[Array.IndexOf(row.Columns, 19)]) % code.Lifting] = true;
        }

        using IFrameDecoding decoding = device.Start(code, new FrameEncoder(code, errors).Syndrome);
        while (decoding.State == DecodeState.Running)
        {
            device.Advance([decoding]);
        }

        Assert.True(decoding.ErrorPattern().SameBits(errors));
        Assert.InRange(decoding.Iterations, 11, 30);
    }

    [Theory]
    [Trait("Category", "Slow")]
    [InlineData(0.10)]
    [InlineData(0.21)]
    [InlineData(0.24)]
    [InlineData(0.33)]
    [InlineData(0.42)]
    public void Long_frames_come_within_two_and_a_half_percent_of_capacity(double errorRate)
    {
        FrameCode code = FramePlan.For(1 << 22, errorRate, 0)[0];

        Assert.InRange(Enumerable.Range(1, 4).Average(seed => Efficiency(code, errorRate, (ulong)seed)), 0.975, 1);
    }

    [Fact]
    [Trait("Category", "Slow")]
    public void The_longest_frame_decodes() => Assert.InRange(Efficiency(FramePlan.For(1 << 23, 0.435, 0).Single(), 0.435), 0.96, 1);

    [Fact]
    [Trait("Category", "Slow")]
    public void None_of_a_thousand_short_frames_is_lost()
    {
        double[] efficiencies = [.. Enumerable.Range(0, 1000).Select(frame =>
        {
            double errorRate = 0.10 + 0.25 * frame / 1000;
            return Efficiency(FramePlan.For(1 << 17, errorRate, 0, 0.96)[0], errorRate, (ulong)frame);
        })];

        // A lost frame counts as zero. One frame stalls at a low confidence, where rescue checks help little (docs/reconciliation.md).
        Assert.InRange(efficiencies.Min(), 0.7, 1);
        Assert.InRange(efficiencies.Order().ElementAt(1), 0.85, 1);
        Assert.InRange(efficiencies.Average(), 0.94, 1);
    }

    /// <summary>With a hash and feedback, against the frame's own errors; zero for a lost frame.</summary>
    private double Efficiency(FrameCode code, double errorRate, ulong seed = 1)
    {
        var frame = new SimulatedFrame(code, errorRate, seed);
        FrameOutcome outcome = SimulatedFrame.Decode(device, [frame])[0];
        double kept = outcome.Correct ? code.FreeBits - outcome.RescueBits - 48 - 2 * (outcome.RescueRequests + 1) : 0;
        return kept / code.KeyBits / Shannon.Capacity((double)frame.Errors.CountOnes() / code.KeyBits);
    }
}
