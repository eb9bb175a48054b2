using System.Buffers.Binary;
using System.Text;
using static Qkd.Drivers.Live.StreamFormat;

namespace Qkd.Drivers.Live;

/// <summary>
/// Either end of one connection: greetings, then numbered frames (docs/stream-format.md). Malformed input throws
/// <see cref="InvalidDataException"/>, and a stall or disconnect <see cref="IOException"/>.
/// </summary>
/// <param name="timeout">For a whole header or payload, so that a trickle counts as a stall.</param>
internal sealed class FrameStream(Stream stream, TimeSpan timeout) : IDisposable
{
    public const int MaxPayloadBytes = 1 << 22;

    private const int GreetingBytes = 8, HeaderBytes = 16, LongestErrorText = 300;

    private readonly byte[] header = new byte[HeaderBytes];
    private byte[] buffer = [];
    private long roundsRead;

    private static ReadOnlySpan<byte> Magic => "QKDS"u8;

    /// <summary>Returns whether the other end says that it is simulated.</summary>
    public bool Greet(StreamRole own, bool ownIsSimulated, StreamRole expected, CancellationToken cancellation)
    {
        byte[] greeting = [.. Magic, 0, 0, (byte)own, ownIsSimulated ? (byte)1 : (byte)0];
        BinaryPrimitives.WriteUInt16LittleEndian(greeting.AsSpan(4), StreamFormat.Version);

        // Both at once: on a Windows pipe without a buffer, a write waits for the other end's read.
        Within(deadline => new(Task.WhenAll(
            stream.WriteAsync(greeting, deadline).AsTask(), stream.ReadExactlyAsync(header, 0, GreetingBytes, deadline).AsTask())), cancellation);
        (ushort version, var role, byte simulated) = (BinaryPrimitives.ReadUInt16LittleEndian(header.AsSpan(4)), (StreamRole)header[6], header[7]);
        Require(header.AsSpan().StartsWith(Magic), "it does not speak the device stream: its first bytes are not QKDS");
        Require(version == StreamFormat.Version,
            $"it speaks version {version} of the device stream, and this qkd only version {StreamFormat.Version}");
        Require(role == expected, $"it says that its role is {role}, not {expected}: are the addresses swapped?");
        Require(simulated <= 1, $"its greeting has {simulated} for simulated, not 0 or 1");
        return simulated == 1;
    }

    /// <param name="sequence">The rounds sent before this frame.</param>
    public void Write(FrameType type, long sequence, ReadOnlySpan<byte> payload, CancellationToken cancellation)
    {
        int length = HeaderBytes + payload.Length;
        Span<byte> frame = Reserve(length);
        BinaryPrimitives.WriteUInt32LittleEndian(frame, (uint)type);
        BinaryPrimitives.WriteInt32LittleEndian(frame[4..], payload.Length);
        BinaryPrimitives.WriteInt64LittleEndian(frame[8..], sequence);
        payload.CopyTo(frame[HeaderBytes..]);
        Within(deadline => stream.WriteAsync(buffer.AsMemory(0, length), deadline), cancellation);
    }

    /// <summary>The next frame. Its payload lasts until the next call.</summary>
    public (FrameType Type, ReadOnlyMemory<byte> Payload) Read(CancellationToken cancellation)
    {
        Within(deadline => stream.ReadExactlyAsync(header, deadline), cancellation);
        var type = (FrameType)BinaryPrimitives.ReadUInt32LittleEndian(header);
        uint length = BinaryPrimitives.ReadUInt32LittleEndian(header.AsSpan(4));
        long sequence = BinaryPrimitives.ReadInt64LittleEndian(header.AsSpan(8));
        int roundBytes = RoundBytes(type);
        Require(Enum.IsDefined(type), $"it sent a frame of the unknown type {type}");
        Require(length <= MaxPayloadBytes, $"it sent a frame of {length} bytes, and the limit is {MaxPayloadBytes}");
        Require(roundBytes == 0 || (length > 0 && length % roundBytes == 0),
            $"it sent a {type} frame of {length} bytes, which is not one or more whole rounds");
        Require(type == FrameType.Error || sequence == roundsRead, $"gap in its sequence numbers: round {sequence} came where {roundsRead} was due");

        Reserve((int)length);
        Within(deadline => stream.ReadExactlyAsync(buffer, 0, (int)length, deadline), cancellation);
        if (type == FrameType.Error)
        {
            string text = Encoding.UTF8.GetString(buffer, 0, (int)Math.Min(length, LongestErrorText));
            throw new IOException($"it reports: {string.Concat(text.Select(letter => char.IsControl(letter) ? ' ' : letter))}");
        }

        roundsRead += roundBytes > 0 ? length / roundBytes : 0;
        return (type, buffer.AsMemory(0, (int)length));
    }

    /// <summary>Waits, with no timeout, for another end that has nothing more to say.</summary>
    public void WaitForHangUp(CancellationToken cancellation) => stream.CopyToAsync(Stream.Null, cancellation).GetAwaiter().GetResult();

    public void Dispose()
    {
        stream.Dispose();
        Array.Clear(buffer);
    }

    private Span<byte> Reserve(int length)
    {
        if (buffer.Length < length)
        {
            Array.Clear(buffer);
            buffer = new byte[Math.Max(length, Math.Min(2 * buffer.Length, MaxPayloadBytes))];
        }

        return buffer.AsSpan(0, length);
    }

    private void Within(Func<CancellationToken, ValueTask> transfer, CancellationToken cancellation)
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        deadline.CancelAfter(timeout);
        try
        {
            transfer(deadline.Token).AsTask().GetAwaiter().GetResult();
        }
        catch (OperationCanceledException) when (!cancellation.IsCancellationRequested)
        {
            throw new IOException($"it stalled for {timeout.TotalSeconds} s");
        }
        catch (IOException error)
        {
            throw new IOException("it disconnected", error);
        }
    }
}
