using Qkd.Drivers;
using Qkd.Drivers.Live;
using Qkd.Drivers.Randomness;
using Qkd.Drivers.Simulation;
using static Qkd.Tests.Support.SimulatedSession;

namespace Qkd.Tests.Drivers.Live;

/// <summary>The live drivers against the simulator's devices, over real sockets and pipes.</summary>
public sealed class LiveDeviceSpecs : IAsyncDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(1);
    private static readonly DeviceAddress AnyPort = DeviceAddress.Parse("tcp://127.0.0.1:0");

    private readonly CancellationTokenSource stopping = new(TimeSpan.FromMinutes(3));
    private DeviceListener? alice, bob;
    private Task playing = Task.CompletedTask;

    [Theory]
    [InlineData(false, false, false)]
    [InlineData(false, true, true)]
    [InlineData(true, false, true)]
    [InlineData(true, true, false)]
    public void The_stream_gives_the_same_session_as_the_simulator_itself(bool pipe, bool outcomes, bool fine)
    {
        ReceiverData data = outcomes ? ReceiverData.Outcomes : ReceiverData.Samples;
        Play(data, pipe: pipe);
        using var transmitter = new LiveTransmitter(alice!.Address, Patience);
        for (int session = 1; session <= 2; session++)
        {
            AcquisitionRequest request = Request(Profile(fine), 100_001, session) with { PhaseCorrection = 0.1 };
            using var receiver = Unscreened.Open(bob!.Address, Patience, data, statedNuEl: null, Link.RandomFor(request, "designations"));

            SimulatedSession live = Run(transmitter, receiver, request), direct = Run(Link, request);

            Assert.Equal(direct.Calibration, live.Calibration);
            Assert.Equal(direct.Bob.Counts, live.Bob.Counts);
            Assert.True(direct.Bob.RawKey.SameBits(live.Bob.RawKey) && direct.Alice.RawKey.SameBits(live.Alice.RawKey));
            Assert.True(transmitter.Simulated);
        }
    }

    [Theory]
    [InlineData("gap", "round 50001 came where 50000 was due")]
    [InlineData("stall", "stalled")]
    [InlineData("disconnect", "disconnected")]
    public void A_fault_aborts_its_session_and_the_next_one_reconnects(string fault, string reason)
    {
        Play(ReceiverData.Samples, Enum.Parse<StreamFault>(fault, ignoreCase: true));
        using var transmitter = new LiveTransmitter(alice!.Address, Patience);
        using IReceiver receiver = Receiver(bob!.Address, Patience), hasty = Receiver(bob.Address, TimeSpan.FromSeconds(4));

        IReceiver struck = fault == "stall" ? hasty : receiver;
        Assert.Contains(reason, Assert.Throws<DeviceException>(() => Run(transmitter, struck, Request(Paper, 100_000))).Message);
        ShowsTheLink(Run(transmitter, receiver, Request(Paper, 100_000, session: 2)));
    }

    [Fact]
    public void Rounds_of_an_abandoned_session_do_not_reach_the_next()
    {
        Play(ReceiverData.Samples);
        using var transmitter = new LiveTransmitter(alice!.Address, Patience);
        using IReceiver receiver = Receiver(bob!.Address, Patience);
        receiver.Begin(Request(Paper, 1_000_000_000), stopping.Token);
        receiver.Measure(new byte[1001], stopping.Token);

        ShowsTheLink(Run(transmitter, receiver, Request(Paper, 100_000, session: 2)));
    }

    [Fact]
    public void Swapped_addresses_are_named()
    {
        Play(ReceiverData.Samples);
        using IReceiver receiver = Receiver(alice!.Address, Patience);

        Assert.Contains("swapped", Assert.Throws<DeviceException>(() => receiver.Begin(Request(Paper, 1000), stopping.Token)).Message);
    }

    [Fact]
    public async Task The_simulator_stops_without_an_error_while_a_host_is_connected()
    {
        using var stopped = new ManualResetEventSlim();
        (alice, bob) = (new DeviceListener(AnyPort), new DeviceListener(AnyPort));
        playing = new DeviceServer(Link, alice, bob, ReceiverData.Samples, Patience) { Log = _ => stopped.Set() }.PlayAsync(sessions: 0, stopping.Token);

        // Callbacks run last to first, so this one lets the transfer see the cancellation before the rest of the server does.
        using CancellationTokenRegistration delay = stopping.Token.Register(() => stopped.Wait(TimeSpan.FromSeconds(5)));
        using var host = new FrameStream(await alice.Address.ConnectAsync(stopping.Token), Patience);
        host.Greet(StreamRole.Host, ownIsSimulated: false, StreamRole.Transmitter, stopping.Token);
        await stopping.CancelAsync();

        Assert.Null(await Record.ExceptionAsync(() => playing));
    }

    [Fact]
    public void An_absent_device_costs_a_session_and_waiting_for_it_can_be_cancelled()
    {
        DeviceAddress nowhere = NewPipe();
        using IReceiver hasty = Receiver(nowhere, TimeSpan.FromSeconds(0.3)), patient = Receiver(nowhere, TimeSpan.FromHours(1));
        using var soon = new CancellationTokenSource(100);

        Assert.Contains("no connection", Assert.Throws<DeviceException>(() => hasty.Begin(Request(Paper, 1000), stopping.Token)).Message);
        Assert.ThrowsAny<OperationCanceledException>(() => patient.Begin(Request(Paper, 1000), soon.Token));
    }

    [Fact]
    public void Listening_never_replaces_a_file()
    {
        using var folder = new TempFolder();
        File.WriteAllText(folder["notes"], "kept");

        Assert.Throws<InputException>(() => new DeviceListener(new DeviceAddress.Pipe(folder["notes"])));
        Assert.Equal("kept", File.ReadAllText(folder["notes"]));
    }

    [Theory]
    [InlineData("tcp://bench-3:7601", true)]
    [InlineData("tcp://[::1]:7601", true)]
    [InlineData("pipe:bob", true)]
    [InlineData("pipe:/run/qkd/bob", true)]
    [InlineData("tcp://bench-3", false)]
    [InlineData("tcp://bench-3:70000", false)]
    [InlineData("http://bench-3:7601", false)]
    [InlineData("pipe:", false)]
    [InlineData("pipe:run/bob", false)]
    [InlineData("bob.npy", false)]
    public void Addresses_are_tcp_or_pipe(string text, bool valid)
    {
        if (valid)
        {
            Assert.Equal(text, DeviceAddress.Parse(text).ToString());
        }
        else
        {
            Assert.Throws<FormatException>(() => DeviceAddress.Parse(text));
        }
    }

    public async ValueTask DisposeAsync()
    {
        await stopping.CancelAsync();
        await playing;
        alice?.Dispose();
        bob?.Dispose();
        stopping.Dispose();
    }

    private static DeviceAddress NewPipe() => DeviceAddress.Parse($"pipe:qkd-test-{Guid.NewGuid():N}");

    private static IReceiver Receiver(DeviceAddress address, TimeSpan timeout) =>
        Unscreened.Open(address, timeout, ReceiverData.Samples, statedNuEl: null, new SeededRandomSource(1, "test"));

    private static void ShowsTheLink(SimulatedSession session) =>
        Assert.Equal(Link.Channel.Transmittance, session.Estimate.Transmittance, 4 * session.Estimate.TransmittanceError);

    private void Play(ReceiverData data, StreamFault? fault = null, bool pipe = false)
    {
        (alice, bob) = (new DeviceListener(pipe ? NewPipe() : AnyPort), new DeviceListener(pipe ? NewPipe() : AnyPort));
        playing = new DeviceServer(Link, alice, bob, data, Patience) { Fault = fault is { } kind ? (kind, 1) : null }.PlayAsync(sessions: 0, stopping.Token);
    }
}
