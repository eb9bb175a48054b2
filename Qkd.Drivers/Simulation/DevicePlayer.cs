using System.Runtime.InteropServices;
using System.Text;
using Qkd.Drivers.Live;

namespace Qkd.Drivers.Simulation;

/// <summary>What a played receiver does wrong halfway through a session.</summary>
internal enum StreamFault
{
    Gap,
    Stall,
    Disconnect,
}

/// <summary>Plays one end of a simulated link on the device stream, as a lab's adapter would.</summary>
/// <param name="sends">Symbols for the transmitter; outcomes or float samples for the receiver.</param>
internal sealed class DevicePlayer(SimulatedLink link, FrameType sends, TimeSpan timeout)
{
    private const int FrameRounds = 16 * SimulatedSamples.MaxRounds;

    /// <summary>Plays a session in place of the rounds.</summary>
    public Action<FrameStream, AcquisitionRequest, StreamFault?, CancellationToken>? SendTraces { get; init; }

    /// <summary>Serves one connection, and says how it ended.</summary>
    /// <returns>The session that the host asked for, if it came that far, and what cut it short, if anything did.</returns>
    public (AcquisitionRequest? Request, string? Fault) Play(Stream connection, StreamFault? fault, CancellationToken cancellation)
    {
        using var frames = new FrameStream(connection, timeout);
        AcquisitionRequest? request = null;
        try
        {
            frames.Greet(sends == FrameType.Symbols ? StreamRole.Transmitter : StreamRole.Receiver, ownIsSimulated: true, StreamRole.Host, cancellation);
            (FrameType type, ReadOnlyMemory<byte> payload) = frames.Read(cancellation);
            StreamFormat.Require(type == FrameType.Session, $"it sent a {type} frame where Session was due");
            request = StreamFormat.ReadSession(payload.Span);
            (SendTraces ?? SendSession)(frames, request, fault, cancellation);
            return (request, fault is null ? null : $"played a {fault.ToString()!.ToLowerInvariant()}");
        }
        catch (Exception error) when (error is InvalidDataException or DeviceException)
        {
            TryReport(frames, error.Message, cancellation);
            return (request, $"refused the host: {error.Message}");
        }
        catch (IOException error)
        {
            return (request, $"lost the host: {error.Message}");
        }
    }

    private static void TryReport(FrameStream frames, string reason, CancellationToken cancellation)
    {
        try
        {
            frames.Write(FrameType.Error, 0, Encoding.UTF8.GetBytes(reason), cancellation);
        }
        catch (IOException)
        {
            // The host has gone, so nobody is left to tell.
        }
    }

    /// <summary>Sends the receiver's noise measurements, and returns what fills its data frames.</summary>
    private Action<Span<byte>> Calibrate(FrameStream frames, AcquisitionRequest request, CancellationToken cancellation)
    {
        var samples = new SimulatedSamples(link, request);
        frames.Write(FrameType.Calibration, 0, StreamFormat.WriteCalibration(samples.ShotNoise, samples.ElectronicNoise), cancellation);
        if (sends != FrameType.Outcomes)
        {
            return block => samples.DrawPairs(MemoryMarshal.Cast<byte, float>(block));
        }

        // It derives the same noise measurements from the session as were just sent.
        var receiver = new SimulatedReceiver(link);
        receiver.Begin(request, cancellation);
        return block => receiver.Measure(block, cancellation);
    }

    private void SendSession(FrameStream frames, AcquisitionRequest request, StreamFault? fault, CancellationToken cancellation)
    {
        Action<Span<byte>> fill = sends == FrameType.Symbols ? new FibreSymbols(link, request).Draw : Calibrate(frames, request, cancellation);
        frames.Write(FrameType.Ready, 0, [], cancellation);
        int roundBytes = StreamFormat.RoundBytes(sends);
        byte[] buffer = new byte[FrameRounds * roundBytes];
        long rounds = fault is null ? request.Rounds : request.Rounds / 2;
        for (long sent = 0; sent < rounds; sent += FrameRounds)
        {
            Span<byte> block = buffer.AsSpan(0, (int)Math.Min(FrameRounds, rounds - sent) * roundBytes);
            fill(block);
            frames.Write(sends, sent, block, cancellation);
        }

        if (fault == StreamFault.Gap)
        {
            frames.Write(sends, rounds + 1, buffer.AsSpan(0, roundBytes), cancellation);
        }
        else if (fault == StreamFault.Stall)
        {
            frames.WaitForHangUp(cancellation);
        }
    }
}
