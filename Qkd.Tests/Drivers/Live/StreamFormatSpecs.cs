using System.Runtime.InteropServices;
using Qkd.Drivers;
using Qkd.Drivers.Live;
using Qkd.Drivers.Randomness;
using Qkd.Solver.Model;
using Qkd.Stages.Categorisation;
using Qkd.Stages.Estimation;
using static Qkd.Tests.Support.SimulatedSession;

namespace Qkd.Tests.Drivers.Live;

/// <summary>The host's parser against bytes laid out here as docs/stream-format.md says.</summary>
public class StreamFormatSpecs
{
    private const int Rounds = 4;

    private static readonly ProtocolSettings AllTests = Paper with { PKey = 1e-12 };
    private static readonly byte[] Greeting = [.. "QKDS"u8, 1, 0, 2, 0], Ready = Frame(3, 0, []);

    // A shot-noise unit of 5000 puts amplitude 1 at 100 counts.
    private static readonly byte[] Noise = Frame(2, 0, [.. Bytes(5500.0), .. Bytes(1_000_000L), .. Bytes(500.0), .. Bytes(1_000_000L)]);
    private static readonly byte[] Counts = [.. Frame(7, 0, Bytes<short>(100, 100, -100, 100)), .. Frame(7, 2, Bytes<short>(0, -161, 591, 0))];
    private static readonly byte[] Amplitudes = Frame(6, 0, Bytes(1f, 1, -1, 1, 0, -1.61f, 5.91f, 0));

    public static TheoryData<string, byte[]> Faults => new()
    {
        { "first bytes are not QKDS", [.. "HTTP/1.1 400"u8] },
        { "speaks version 2", [.. "QKDS"u8, 2, 0, 2, 0, .. Ready] },
        { "nu-el has no default", [.. Greeting, .. Ready, .. Amplitudes] },
        { "where Ready was due", [.. Greeting, .. Noise, .. Amplitudes] },
        { "are the two swapped", [.. Greeting, .. Frame(2, 0, [.. Bytes(1.0), .. Bytes(9999L), .. Bytes(2.0), .. Bytes(9999L)]), .. Ready] },
        { "it reports: laser  unlocked", [.. Greeting, .. Frame(8, 0, [.. "laser\n\u001bunlocked"u8])] },
        { "unknown type 9", [.. Greeting, .. Frame(9, 0, [])] },
        { "the limit is", [.. Greeting, .. Bytes(6, -1, 0, 0)] },
        { "whole rounds", [.. Greeting, .. Noise, .. Ready, .. Frame(6, 0, [])] },
        { "whole rounds", [.. Greeting, .. Noise, .. Ready, .. Frame(6, 0, new byte[12])] },
        { "round 0 came where 1 was due", [.. Greeting, .. Noise, .. Ready, .. Frame(6, 0, new byte[8]), .. Frame(6, 0, new byte[8])] },
        { "among a session's rounds", [.. Greeting, .. Noise, .. Ready, .. Noise] },
        { "not a finite number", [.. Greeting, .. Noise, .. Ready, .. Frame(6, 0, Bytes(1, float.NaN))] },
        { "receiver-sends is samples", [.. Greeting, .. Noise, .. Ready, .. Frame(5, 0, [1])] },
        { "disconnected", [.. Greeting, .. Noise, .. Ready, .. Amplitudes[..^1]] },
    };

    [Fact]
    public void Raw_samples_are_scaled_by_the_calibration_which_overrides_a_stated_nu_el()
    {
        (Calibration calibration, byte[] outcomes) = Receive([.. Greeting, .. Noise, .. Ready, .. Counts], statedNuEl: 0.3);

        Assert.Equal(new Detector(0.55, 0.1), calibration.Detector);
        Assert.Equal([0, 1, 4, 5], outcomes);
    }

    [Fact]
    public void Without_a_calibration_samples_are_in_amplitude_units_and_cannot_be_integers()
    {
        (Calibration calibration, byte[] outcomes) = Receive([.. Greeting, .. Ready, .. Amplitudes], statedNuEl: 0.3);

        Assert.Equal(new Calibration(new Detector(0.55, 0.3)), calibration);
        Assert.Equal([0, 1, 4, 5], outcomes);
        Assert.Contains("without a calibration", Assert.Throws<DeviceException>(() => Receive([.. Greeting, .. Ready, .. Counts], statedNuEl: 0.3)).Message);
    }

    [Fact]
    public void Outcomes_are_checked_and_rounds_past_the_end_ignored()
    {
        static byte[] Sent(params byte[] outcomes) =>
            Receive([.. Greeting, .. Noise, .. Ready, .. Frame(5, 0, outcomes)], data: ReceiverData.Outcomes).Outcomes;

        Assert.Equal([0, 5, 252, 255], Sent(0, 5, 252, 255, 3));
        Assert.Throws<DeviceException>(() => Sent(0, 6, 0, 0));
        Assert.Throws<DeviceException>(() => Sent(0, Outcomes.Discarded, 0, 0));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    public void The_device_says_whether_it_is_simulated_and_is_told_the_session(byte simulated)
    {
        var device = new Recorded([.. "QKDS"u8, 1, 0, 1, simulated, .. Ready, .. Frame(4, 0, [3, 0, 4])]);
        using var transmitter = new LiveTransmitter(device, TimeSpan.FromMinutes(1));
        var request = new AcquisitionRequest(Guid.Parse("00010203-0405-0607-0809-0a0b0c0d0e0f"), 7, 0, 3, Paper with { DiscardRadius = 0.5 }, 0.25);
        byte[] symbols = new byte[2];

        transmitter.Begin(request, TestContext.Current.CancellationToken);
        transmitter.Transmit(symbols, TestContext.Current.CancellationToken);

        byte[] rings = [.. Bytes(2), .. Bytes(1.6), .. Bytes(4), .. Bytes(5.9), .. Bytes(1)];
        byte[] session = [.. Enumerable.Range(0, 16).Select(i => (byte)i), .. Bytes(7L, 3), .. Bytes(0.86, 0.74, 0.5, 0.25), .. rings];
        Assert.Equal([.. "QKDS"u8, 1, 0, 0, 0, .. Frame(1, 0, session)], device.Heard);
        Assert.Equal(request, StreamFormat.ReadSession(session));
        Assert.Equal(simulated == 1, transmitter.Simulated);
        Assert.Equal([3, 0], symbols);
        Assert.Throws<DeviceException>(() => transmitter.Transmit(new byte[1], TestContext.Current.CancellationToken));
    }

    [Theory]
    [MemberData(nameof(Faults))]
    public void A_malformed_stream_aborts_with_its_cause(string cause, byte[] stream) =>
        Assert.Contains(cause, Assert.Throws<DeviceException>(() => Receive(stream)).Message);

    [Fact]
    public void A_damaged_stream_gives_valid_outcomes_or_a_device_fault_in_bounded_memory()
    {
        byte[][] streams =
        [
            [.. Greeting, .. Noise, .. Ready, .. Counts],
            [.. Greeting, .. Noise, .. Ready, .. Amplitudes],
            [.. Greeting, .. Ready, .. Frame(5, 0, [0, 5, 252, 255])],
        ];
        var random = new Random(1);
        int refused = 0;
        for (int trial = 0; trial < 3000; trial++)
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            try
            {
                ReceiverData data = trial % 3 == 2 ? ReceiverData.Outcomes : ReceiverData.Samples;
                (Calibration calibration, byte[] outcomes) = Receive(Damage(streams[trial % 3], random), 0.1, data);
                Assert.Equal(-1, Outcomes.IndexOfInvalid(outcomes, AllTests));
                Assert.True(calibration.Detector.NuEl >= 0 && double.IsFinite(calibration.ErrorAboveFloor(1)), $"trial {trial}: {calibration}");
            }
            catch (DeviceException)
            {
                refused++;
            }

            Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 2 * FrameStream.MaxPayloadBytes);
        }

        Assert.InRange(refused, 1000, 2900);
    }

    [Fact]
    public void A_damaged_session_frame_gives_valid_settings_or_is_refused()
    {
        byte[] good = StreamFormat.WriteSession(Request(Fine, 1000) with { SessionId = Guid.Empty });
        var random = new Random(2);

        Exception?[] errors =
            [.. Enumerable.Range(0, 2000).Select(_ => Record.Exception(() => StreamFormat.ReadSession(Damage(good, random)).Settings.Validate()))];

        Assert.All(errors, error => Assert.True(error is null or InvalidDataException, error?.ToString()));
        Assert.InRange(errors.Count(error => error is null), 1, 1000);
    }

    private static byte[] Damage(byte[] bytes, Random random)
    {
        List<byte> damaged = [.. bytes];
        for (int edits = random.Next(1, 4); edits > 0 && damaged.Count > 0; edits--)
        {
            int at = random.Next(damaged.Count), kind = random.Next(6);
            byte[] replacement =
                kind switch { 0 => [], 1 => [damaged[at], (byte)random.Next(256)], 2 => [0xFF], _ => [(byte)(damaged[at] ^ 1 << random.Next(8))] };
            damaged.RemoveRange(at, kind == 0 ? random.Next(1, damaged.Count - at + 1) : 1);
            damaged.InsertRange(at, replacement);
        }

        return [.. damaged];
    }

    private static (Calibration Calibration, byte[] Outcomes) Receive(byte[] stream, double? statedNuEl = null, ReceiverData data = ReceiverData.Samples)
    {
        using var receiver = Unscreened.Open(new Recorded(stream), TimeSpan.FromMinutes(1), data, statedNuEl, new SeededRandomSource(1, "test"));
        Calibration calibration = receiver.Begin(Request(AllTests, Rounds), TestContext.Current.CancellationToken);
        byte[] outcomes = new byte[Rounds];
        receiver.Measure(outcomes, TestContext.Current.CancellationToken);
        return (calibration, outcomes);
    }

    private static byte[] Frame(int type, long sequence, byte[] payload) => [.. Bytes(type, payload.Length), .. Bytes(sequence), .. payload];

    private static byte[] Bytes<T>(params T[] values) where T : struct => MemoryMarshal.AsBytes(values.AsSpan()).ToArray();

    /// <summary>A device that says these bytes and hangs up.</summary>
    private sealed record Recorded(byte[] Says) : DeviceAddress
    {
        public List<byte> Heard { get; } = [];

        public override Task<Stream> ConnectAsync(CancellationToken cancellation) => Task.FromResult<Stream>(new Connection(this));

        private sealed class Connection(Recorded device) : MemoryStream(device.Says)
        {
            public override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
            {
                device.Heard.AddRange(buffer.Span);
                return ValueTask.CompletedTask;
            }
        }
    }
}
