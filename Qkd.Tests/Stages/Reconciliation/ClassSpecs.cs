using Qkd.Solver.Model;
using Qkd.Stages;
using Qkd.Stages.Decision;
using Qkd.Stages.Reconciliation;

namespace Qkd.Tests.Stages.Reconciliation;

/// <summary>Raw keys whose bits come in classes of different reliability.</summary>
public sealed class ClassSpecs : IDisposable
{
    private readonly IDecoderDevice device = DecoderDevices.Open(DecoderChoice.Cpu, Assert.Fail);

    public void Dispose() => device.Dispose();

    [Fact]
    public void Frames_of_any_classes_are_valid_and_take_every_bit_once()
    {
        var random = new Random(1);
        for (int trial = 0; trial < 200; trial++)
        {
            long[] bits = [200_000, .. Enumerable.Range(0, random.Next(1, 30)).Select(_ => (long)random.Next(3) * random.Next(20_000))];
            double[] errorRates = [0.3 * random.NextDouble(), .. bits[1..].Select(_ => Math.Clamp(0.7 * random.NextDouble() - 0.1, 0, 1))];

            FrameCode[] frames = FramePlan.For(new RawKeyChannel(bits, errorRates), maxFrameBits: random.Next(100_000, 400_000));

            Assert.Equal(bits, bits.Select((_, kind) => frames.Sum(frame => (long)frame.Classes[kind].Bits)));
            Assert.InRange(frames[0].KeyBits - frames[^1].KeyBits, 0, 1);
            Array.ForEach(frames, frame => frame.Validate());
            var lifted = new LiftedCode(frames[^1]);
            int next = 0;
            foreach (BitRun run in lifted.Extension.SelectMany(lifted.RunsOf).OrderBy(run => run.FirstBit))
            {
                Assert.Equal(next, run.FirstBit);
                next += run.Count;
                Assert.InRange(next - frames[^1].Classes[..run.Class].Sum(earlier => earlier.Bits), 1, frames[^1].Classes[run.Class].Bits);
            }

            Assert.Equal(frames[^1].KeyBits, next);
            Assert.All(lifted.Extension, row => Assert.Equal(row.Checks, lifted.RunsOf(row).Sum(run => run.Count)));
        }
    }

    [Fact]
    public void Classes_that_do_not_fill_the_rows_are_refused()
    {
        FrameCode good = FramePlan.For(SoftLink.Key(5, 100_000)).Single();
        FrameClass first = good.Classes[1];
        FrameClass[] malformed =
        [
            null!, first with { Bits = first.Bits + 1 }, first with { DirectBits = first.DirectBits + 1 },
            first with { ErrorRate = double.NaN }, first with { ErrorRate = 0.51 }, first with { Bits = int.MaxValue, DirectBits = int.MaxValue },
        ];

        Assert.All(malformed, bad => Assert.Throws<InvalidDataException>((good with { Classes = [good.Classes[0], bad, .. good.Classes[2..]] }).Validate));
        Assert.Throws<InvalidDataException>((good with { Classes = null! }).Validate);
    }

    [Theory]
    [InlineData(0, 1 << 17)]
    [InlineData(5, 1 << 18)]
    [InlineData(20, 1 << 19)]
    [InlineData(40, 1 << 20)]
    public void The_soft_profiles_classes_are_reconciled_near_their_capacity(double distanceKm, int rawBits) =>
        Assert.InRange(Efficiency(SoftLink.Key(distanceKm, rawBits), 0.96), 0.94, 1);

    [Theory]
    [InlineData(0.2, 0.21)]
    [InlineData(0.3, 0.49)]
    public void Classes_of_any_other_origin_are_reconciled_too(double sure, double unsure) =>
        Assert.InRange(Efficiency(new RawKeyChannel([100_000, 150_000], [sure, unsure]), 0.93), 0.88, 1);

    /// <summary>Erasures are the farthest from what the matrices are made for, and need much rescue.</summary>
    [Fact]
    public void Bits_that_are_either_certain_or_erased_are_still_reconciled() =>
        Assert.InRange(Efficiency(new RawKeyChannel([100_000, 150_000], [0, 0.5]), 0.93), 0.8, 1);

    [Theory]
    [Trait("Category", "Slow")]
    [InlineData(0)]
    [InlineData(5)]
    [InlineData(20)]
    [InlineData(40)]
    public void Long_frames_reach_98_percent_of_the_soft_capacity(double distanceKm)
    {
        RawKeyChannel key = SoftLink.Key(distanceKm, 100_000_000);

        Assert.InRange(Enumerable.Range(1, 3).Average(seed => Efficiency(key, null, (ulong)seed)), 0.98, 1);
    }

    [Theory]
    [InlineData(1, 0.9, "Quick")]
    [InlineData(5, DecodingEffort.QuickEfficiency, "Quick")]
    [InlineData(25, 0.9, "Quick")]
    [InlineData(5, 0.95, "Soft")]
    public void A_low_aim_takes_a_quick_matrix_and_is_met(double distanceKm, double efficiency, string family)
    {
        RawKeyChannel key = SoftLink.Key(distanceKm, 1 << 20);
        FrameCode code = FramePlan.For(key, efficiency).Single();

        FrameOutcome outcome = SimulatedFrame.Decode(device, [new(code, seed: 1)], cancellation: TestContext.Current.CancellationToken)[0];

        Assert.Equal((family, true), (code.Family.ToString(), outcome.Correct));
        Assert.Equal(efficiency, (code.FreeBits - outcome.RescueBits) / key.Capacity / code.KeyBits, 0.01);
    }

    [Fact]
    public void Two_parties_agree_through_frames_of_a_key_sorted_by_class()
    {
        RawKeyChannel channel = SoftLink.Key(5, 150_001);
        FrameCode[] codes = FramePlan.For(channel, 0.93, maxFrameBits: 60_000);
        var random = new Random(1);
        BitString bobKey = BitString.Random(channel.Bits, new SeededRandom(1)), aliceKey = bobKey.Slice(0, channel.Bits);
        long bit = 0;
        foreach (double errorRate in channel.Classes.SelectMany((bits, kind) => Enumerable.Repeat(bits.ErrorRate, (int)channel.ClassBits[kind])))
        {
            aliceKey[bit++] ^= random.NextDouble() < errorRate;
        }

        using Frames alice = new(codes, aliceKey, 1e-11), bob = new(codes, bobKey, 1e-11);
        foreach ((int frame, FrameCode code) in codes.Index())
        {
            using IFrameDecoding decoding = device.Start(code, Xor(bob.Encode(frame), alice.Encode(frame)));
            for (device.Advance([decoding]); decoding.State != DecodeState.Decoded; device.Advance([decoding]))
            {
                Assert.NotEqual(DecodeState.Failed, decoding.State);
                if (decoding.State == DecodeState.NeedsRescue)
                {
                    decoding.AddRescue(Xor(bob.Rescue(frame)!, alice.Rescue(frame)!));
                }
            }

            alice.Correct(frame, decoding.ErrorPattern());
        }

        Assert.Equal(3, codes.Length);
        Assert.True(aliceKey.SameBits(bobKey));
    }

    private static BitString Xor(BitString a, BitString b)
    {
        a.XorWith(b);
        return a;
    }

    /// <summary>Of the first frame, with a hash and feedback, against its own errors; zero if it is lost.</summary>
    private double Efficiency(RawKeyChannel key, double? aim, ulong seed = 1)
    {
        FrameCode code = FramePlan.For(key, aim)[0];
        var frame = new SimulatedFrame(code, seed);
        FrameOutcome outcome = SimulatedFrame.Decode(device, [frame])[0];
        double kept = outcome.Correct ? code.FreeBits - outcome.RescueBits - 48 - 2 * (outcome.RescueRequests + 1) : 0;
        return kept / code.Classes.Zip(frame.ErrorsByClass, (bits, wrong) => bits.Bits * Shannon.Capacity((double)wrong / Math.Max(bits.Bits, 1))).Sum();
    }
}
