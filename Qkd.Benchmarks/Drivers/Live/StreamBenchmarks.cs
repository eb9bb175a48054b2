using System.Runtime.InteropServices;
using BenchmarkDotNet.Attributes;
using Qkd.Drivers;
using Qkd.Drivers.Live;
using Qkd.Drivers.Randomness;
using Qkd.Drivers.Simulation;
using Qkd.Stages.Announcement;

namespace Qkd.Benchmarks.Drivers.Live;

/// <summary>Time a sample from a loopback socket into Bob's record. The sender repeats one frame, so that little but the host's work counts.</summary>
public class StreamBenchmarks
{
    private const int Rounds = 1 << 24, FrameRounds = 1 << 15;

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    private readonly AcquisitionRequest request = SampleLink.Request("fine", Rounds);
    private readonly float[] pairs = new float[2 * FrameRounds];
    private readonly byte[] outcomes = new byte[FrameRounds];

    [GlobalSetup]
    public void Draw() => new SimulatedSamples(SampleLink.Link, request).DrawPairs(pairs);

    [Benchmark(OperationsPerInvoke = Rounds)]
    public void TakeInAndCategorise()
    {
        using var listener = new DeviceListener(DeviceAddress.Parse("tcp://127.0.0.1:0"));
        using var receiver = new ScreenedReceiver(new LiveSampleReceiver(listener.Address, Patience, 0.55, 0.0775, new SystemRandomSource()));
        var device = new Thread(() => Send(listener));
        device.Start();
        var bob = new BobRounds(request.Settings, Rounds);
        receiver.Begin(request, CancellationToken.None);
        for (int done = 0; done < Rounds; done += FrameRounds)
        {
            receiver.Measure(outcomes, CancellationToken.None);
            bob.Append(outcomes);
        }

        device.Join();
    }

    private void Send(DeviceListener listener)
    {
        using var frames = new FrameStream(listener.Accept(CancellationToken.None), Patience);
        frames.Greet(StreamRole.Receiver, ownIsSimulated: true, StreamRole.Host, CancellationToken.None);
        frames.Read(CancellationToken.None);
        frames.Write(FrameType.Ready, 0, [], CancellationToken.None);
        for (int sent = 0; sent < Rounds; sent += FrameRounds)
        {
            frames.Write(FrameType.FloatSamples, sent, MemoryMarshal.AsBytes(pairs.AsSpan()), CancellationToken.None);
        }
    }
}
