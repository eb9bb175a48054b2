using System.Net.Sockets;
using Qkd.Stages.Estimation;
using static Qkd.Drivers.Live.StreamFormat;

namespace Qkd.Drivers.Live;

/// <summary>
/// The host's end of a live device. Each session has a connection of its own, so no round of an abandoned session
/// can reach the next, and every fault is a <see cref="DeviceException"/> that the next session recovers from.
/// </summary>
internal sealed class DeviceConnection(DeviceAddress address, StreamRole role, TimeSpan timeout) : IDisposable
{
    private static readonly TimeSpan RetryPause = TimeSpan.FromMilliseconds(200);

    private FrameStream? frames;
    private (FrameType Type, ReadOnlyMemory<byte> Payload) unread;
    private long roundsLeft;

    /// <summary>As the device said when the latest session began.</summary>
    public bool Simulated { get; private set; }

    /// <summary>Sends the settings and waits until the device is ready. Returns its noise measurements, if it made any.</summary>
    public (NoiseVariance Shot, NoiseVariance Electronic)? Begin(AcquisitionRequest request, CancellationToken cancellation)
    {
        Open(request, cancellation);
        return Talk(stream =>
        {
            (NoiseVariance, NoiseVariance)? noise = null;
            (FrameType type, ReadOnlyMemory<byte> payload) = stream.Read(cancellation);
            if (type == FrameType.Calibration && role == StreamRole.Receiver)
            {
                noise = ReadCalibration(payload.Span);
                type = stream.Read(cancellation).Type;
            }

            Require(type != FrameType.Trace, "it sends a digitiser's traces: state their layout as waveform");
            Require(type == FrameType.Ready, $"it sent a {type} frame where Ready was due");
            return noise;
        });
    }

    /// <summary>Connects, greets and sends the settings.</summary>
    public void Open(AcquisitionRequest request, CancellationToken cancellation)
    {
        Dispose();
        try
        {
            frames = new FrameStream(Connect(cancellation), timeout);
            Simulated = frames.Greet(StreamRole.Host, ownIsSimulated: false, role, cancellation);
            frames.Write(FrameType.Session, 0, WriteSession(request), cancellation);
            roundsLeft = request.Rounds;
        }
        catch (Exception fault) when (fault is IOException or InvalidDataException)
        {
            throw Abort(fault.Message, fault);
        }
    }

    /// <summary>Reads from the open connection, and hangs up on any fault of the stream.</summary>
    public T Talk<T>(Func<FrameStream, T> read)
    {
        try
        {
            return read(frames ?? throw new InvalidOperationException("no session has begun"));
        }
        catch (Exception fault) when (fault is IOException or InvalidDataException)
        {
            throw Abort(fault.Message, fault);
        }
    }

    /// <summary>Fills the span, a value a round, from the device's next data.</summary>
    /// <param name="convert">Turns a frame's rounds into as many values, or throws <see cref="InvalidDataException"/>.</param>
    public void Read<T>(Span<T> rounds, Action<FrameType, ReadOnlySpan<byte>, Span<T>> convert, CancellationToken cancellation)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(rounds.Length, roundsLeft);
        try
        {
            while (!rounds.IsEmpty)
            {
                unread = unread.Payload.IsEmpty ? frames!.Read(cancellation) : unread;
                int roundBytes = RoundBytes(unread.Type);
                Require(roundBytes > 0, $"it sent a {unread.Type} frame among a session's rounds");
                int count = Math.Min(rounds.Length, unread.Payload.Length / roundBytes);
                convert(unread.Type, unread.Payload.Span[..(count * roundBytes)], rounds[..count]);
                unread.Payload = unread.Payload[(count * roundBytes)..];
                rounds = rounds[count..];
                roundsLeft -= count;
            }
        }
        catch (Exception fault) when (fault is IOException or InvalidDataException)
        {
            throw Abort(fault.Message, fault);
        }

        if (roundsLeft == 0)
        {
            Dispose();
        }
    }

    /// <summary>Hangs up, and names the device in the exception to throw.</summary>
    public DeviceException Abort(string reason, Exception? cause = null)
    {
        Dispose();
        return new DeviceException($"the {role.ToString().ToLowerInvariant()} at {address} failed: {reason}", cause);
    }

    public void Dispose()
    {
        frames?.Dispose();
        (frames, unread, roundsLeft) = (null, default, 0);
    }

    /// <summary>Keeps trying until the timeout, since the device may be restarting.</summary>
    private Stream Connect(CancellationToken cancellation)
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        deadline.CancelAfter(timeout);
        string refusal = "no answer";
        do
        {
            try
            {
                return address.ConnectAsync(deadline.Token).GetAwaiter().GetResult();
            }
            catch (Exception error) when (error is SocketException or IOException or UnauthorizedAccessException or OperationCanceledException)
            {
                refusal = error is OperationCanceledException ? refusal : error.Message;
            }
        }
        while (!deadline.Token.WaitHandle.WaitOne(RetryPause));

        cancellation.ThrowIfCancellationRequested();
        throw new IOException($"no connection within {timeout.TotalSeconds} s ({refusal})");
    }
}
