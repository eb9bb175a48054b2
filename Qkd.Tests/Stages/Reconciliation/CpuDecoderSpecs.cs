using Qkd.Stages;
using Qkd.Stages.Reconciliation;
using Qkd.Stages.Reconciliation.Cpu;

namespace Qkd.Tests.Stages.Reconciliation;

public class CpuDecoderSpecs
{
    [Fact]
    public void Eight_lanes_give_the_bits_of_the_reference() => AssertSameAsReference<Lanes128>();

    [Fact]
    public void Sixteen_lanes_give_the_bits_of_the_reference()
    {
        Assert.SkipUnless(System.Runtime.Intrinsics.X86.Avx2.IsSupported, "needs AVX2");
        AssertSameAsReference<Lanes256>();
    }

    [Fact]
    public void Thirty_two_lanes_give_the_bits_of_the_reference() => AssertSameAsReference<Lanes512>();

    [Fact]
    public void Posteriors_saturate_like_those_of_the_reference()
    {
        // Without errors, the thousands of checks on each bit all pull one way.
        using IDecoderDevice device = Open();
        SimulatedFrame[] frames = [new(new FrameCode(32 * 6000, 32, 0.46, 0.01), 0, seed: 1)];
        short largest = 0;

        Lockstep.AssertSameAsReference(device, frames);
        SimulatedFrame.Decode(device, frames, frame => largest = ((FrameDecoding)frame).ReadPosteriors().ToArray().Max(), TestContext.Current.CancellationToken);

        Assert.Equal(short.MaxValue, largest);
    }

    [Fact]
    public void A_later_frame_reuses_the_memory_of_an_earlier_one()
    {
        using IDecoderDevice device = Open();
        var frame = new SimulatedFrame(FramePlan.For(1 << 19, 0.2, 0, 0.8)[0], 0.2, seed: 1);
        long Allocated()
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            device.Start(frame.Code, frame.Syndrome).Dispose();
            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        long first = Allocated(), second = Allocated();

        Assert.InRange(second, 0, first / 5);
    }

    [Fact]
    public void Pieces_of_the_wrong_length_are_refused()
    {
        using IDecoderDevice device = Open();
        var frame = new SimulatedFrame(new FrameCode(8_000, 33, 0.3, 0.01), 0.4, seed: 1);
        Assert.Throws<InvalidDataException>(() => device.Start(frame.Code, new BitString(frame.Code.SyndromeBits - 1)));

        using IFrameDecoding decoding = device.Start(frame.Code, frame.Syndrome);
        Assert.Throws<InvalidOperationException>(decoding.ErrorPattern);
        while (decoding.State == DecodeState.Running)
        {
            device.Advance([decoding]);
        }

        Assert.Throws<InvalidDataException>(() => decoding.AddRescue(new BitString(frame.Code.RescueBits(0) + 1)));
        Assert.Equal(DecodeState.NeedsRescue, decoding.State);
    }

    private static IDecoderDevice Open() => DecoderDevices.Open(DecoderChoice.Cpu, Assert.Fail);

    private static void AssertSameAsReference<T>() where T : unmanaged, ILanes<T>
    {
        using var device = new CpuDecoder<T>("under test");
        Lockstep.AssertSameAsReference(device, Lockstep.Frames());
    }
}
