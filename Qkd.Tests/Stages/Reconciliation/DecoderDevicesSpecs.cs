using Qkd.Stages;
using Qkd.Stages.Reconciliation;
using Qkd.Stages.Reconciliation.Cpu;

namespace Qkd.Tests.Stages.Reconciliation;

public class DecoderDevicesSpecs
{
    private static readonly DecoderCandidate Sound = new("sound", IsGpu: false, () => new CpuDecoder<Lanes128>("sound"));

    [Fact]
    public void The_known_bits_of_the_self_test_are_those_of_the_reference()
    {
        using var reference = new ScalarDecoder();

        Assert.Null(SelfTest.FindFault(reference));
    }

    [Fact]
    public void Devices_that_cannot_open_or_compute_wrongly_give_way_with_a_warning()
    {
        List<string> warnings = [];
        var slightlyOff = new FaultyDevice(code => code with { ErrorRate = code.ErrorRate + 0.003 });
        var lost = new FaultyDevice(_ => throw new InvalidOperationException("device lost"));
        DecoderCandidate[] candidates = [new("absent", true, () => throw new DllNotFoundException("no driver")), new("off", true, () => slightlyOff), new("lost", true, () => lost), Sound];

        using IDecoderDevice device = DecoderDevices.OpenFirst(candidates, warnings.Add);

        Assert.Equal("sound", device.Name);
        Assert.Collection(
            warnings,
            warning => Assert.Matches("^absent .*no driver", warning),
            warning => Assert.Matches("^off .*arithmetic", warning),
            warning => Assert.Matches("^lost .*device lost", warning));
        Assert.True(slightlyOff.Disposed && lost.Disposed);
    }

    [Fact]
    public void Simulated_frames_have_the_error_rate_asked_for() =>
        Assert.Equal(0.29, new SimulatedFrame(new FrameCode(1_000_000, 4000, 0.29, 0.01), 0.29, seed: 7).Errors.CountOnes() / 1e6, 0.002);

    private sealed class FaultyDevice(Func<FrameCode, FrameCode> distort) : IDecoderDevice
    {
        private readonly IDecoderDevice inner = Sound.Create();

        public bool Disposed { get; private set; }

        public string Name => "faulty";

        public int FramesAtOnce => 1;

        public IFrameDecoding Start(FrameCode code, BitString errorSyndrome) => inner.Start(distort(code), errorSyndrome);

        public void Advance(IReadOnlyList<IFrameDecoding> frames) => inner.Advance(frames);

        public void Dispose() => Disposed = true;
    }
}
