using System.Numerics;
using Qkd.Drivers;
using Qkd.Drivers.Live;
using Qkd.Drivers.Randomness;
using Qkd.Drivers.Simulation;
using Qkd.Drivers.Waveforms.Simulation;
using Qkd.Stages.Waveforms;
using static Qkd.Tests.Waveforms.SimulatedTraces;

namespace Qkd.Tests.Waveforms;

public sealed class LiveTraceSpecs : IAsyncDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(1);

    private readonly DeviceListener alice = new(DeviceAddress.Parse("tcp://127.0.0.1:0")), bob = new(DeviceAddress.Parse("tcp://127.0.0.1:0"));
    private readonly CancellationTokenSource stopping = new();
    private Task playing = Task.CompletedTask;

    private static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    [Theory]
    [InlineData("pulsed")]
    [InlineData("continuous")]
    public void A_gap_costs_its_session_and_the_next_pairs_the_rounds_of_whole_frames(string kind)
    {
        const int Rounds = 25_000;
        WaveformLayout layout = LayoutOf(kind, 6000);
        Play(layout, StreamFault.Gap);
        using var transmitter = new FramedTransmitter(new LiveTransmitter(alice.Address, Patience), layout);
        using TraceReceiver receiver = Receiver(layout);
        (var re, var im, var symbols) = (new float[Rounds], new float[Rounds], new byte[Rounds]);
        AcquisitionRequest request = Request with { Rounds = Rounds };

        receiver.Start(request, Cancellation);
        Assert.Contains("gap in its sequence", Assert.Throws<DeviceException>(() => receiver.Sample(re, im, Cancellation)).Message);
        double nuEl = receiver.Start(request, Cancellation).Calibration.Detector.NuEl;
        transmitter.Begin(request, Cancellation);
        foreach (Range block in new[] { ..7001, 7001.. })
        {
            transmitter.Transmit(symbols.AsSpan(block), Cancellation);
            receiver.Sample(re.AsSpan(block), im.AsSpan(block), Cancellation);
        }

        (Complex mean, double variance) = Fit(layout, [.. re.Zip(im, (x, y) => new Complex(x, y))], [.. new byte[layout.EdgeRounds], .. symbols]);
        Assert.InRange(nuEl, 0.055, Link.Detector.NuEl);
        Assert.InRange((mean - Amplitude).Magnitude, 0, 0.03);
        Assert.Equal(1 + nuEl, variance, 0.04);
        Assert.True(receiver.Simulated);
    }

    [Fact]
    public void A_receiver_and_a_host_that_disagree_about_traces_say_so()
    {
        Play(LayoutOf("pulsed", 1000));
        using var ofSamples = new LiveSampleReceiver(bob.Address, Patience, 0.55, 0.1, new SystemRandomSource());
        using TraceReceiver ofOneChannel = Receiver(LayoutOf("continuous", 1000));
        string Cause(ISampleReceiver receiver) => Assert.Throws<DeviceException>(() => receiver.Start(Request with { Rounds = 1000 }, Cancellation)).Message;

        Assert.Contains("it sends a digitiser's traces", Cause(ofSamples));
        Assert.Contains("has 2 channels, and the layout 1", Cause(ofOneChannel));
    }

    [Theory]
    [InlineData(0, 2, "have version 2")]
    [InlineData(2, 1, "a trace of ShotNoise where one of Signal was due")]
    [InlineData(11, 0x80, "not 1 to")]
    [InlineData(4, 3, "more codes than its trace announced")]
    public void A_malformed_trace_is_refused(int place, byte value, string cause)
    {
        byte[] header = TraceFrames.Header(TraceContent.Signal, channels: 1, samples: 4);
        header[place] = value;
        var wire = new MemoryStream();
        using var frames = new FrameStream(wire, Patience);
        frames.Write(FrameType.Trace, 0, header, Cancellation);
        frames.Write(FrameType.TraceCodes, 0, new byte[8], Cancellation);
        wire.Position = 0;

        Assert.Contains(cause, Assert.Throws<InvalidDataException>(() => TraceFrames.Read(frames, TraceContent.Signal, 1, null, Cancellation)).Message);
    }

    public async ValueTask DisposeAsync()
    {
        await stopping.CancelAsync();
        await playing;
        alice.Dispose();
        bob.Dispose();
        stopping.Dispose();
    }

    private TraceReceiver Receiver(WaveformLayout layout) => new(bob.Address, Patience, layout, 0.55, new SystemRandomSource());

    private void Play(WaveformLayout layout, StreamFault? fault = null) => playing = new DeviceServer(Link, alice, bob, ReceiverData.Samples, Patience)
    {
        Fault = fault is { } kind ? (kind, 1) : null,
        SendTraces = new TracePlayer(new SimulatedTraces(layout).Digitiser).Play,
    }.PlayAsync(sessions: 0, stopping.Token);
}
