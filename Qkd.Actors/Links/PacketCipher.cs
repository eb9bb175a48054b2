using System.Buffers.Binary;
using System.Security.Cryptography;

namespace Qkd.Actors.Links;

/// <param name="Counter">Never repeats within a link and direction, not even for a retransmission.</param>
internal sealed record Packet(Guid Link, long Counter, byte[] Sealed) : IWireMessage;

internal enum SegmentKind : byte
{
    Heartbeat,
    Part,
    LastPart,
    Close,
}

/// <summary>A packet's contents.</summary>
/// <param name="Sequence">Numbers the chunks of all messages consecutively.</param>
/// <param name="Acknowledged">The sequence number that the sender expects next.</param>
internal readonly record struct Segment(SegmentKind Kind, long Sequence, long Acknowledged, ReadOnlyMemory<byte> Data);

/// <summary>Encrypts and authenticates one link's packets with AES-GCM, under a key for each direction.</summary>
internal sealed class PacketCipher(Guid link, byte[] sendKey, byte[] receiveKey) : IDisposable
{
    private const int HeaderBytes = 17, TagBytes = 16;

    private readonly AesGcm sealer = new(sendKey, TagBytes), opener = new(receiveKey, TagBytes);
    private long sent, received;

    public Packet Seal(Segment segment)
    {
        byte[] buffer = GC.AllocateUninitializedArray<byte>(HeaderBytes + segment.Data.Length + TagBytes);
        Span<byte> body = buffer.AsSpan(..^TagBytes);
        body[0] = (byte)segment.Kind;
        BinaryPrimitives.WriteInt64LittleEndian(body[1..], segment.Sequence);
        BinaryPrimitives.WriteInt64LittleEndian(body[9..], segment.Acknowledged);
        segment.Data.Span.CopyTo(body[HeaderBytes..]);
        sealer.Encrypt(Nonce(++sent), body, body, buffer.AsSpan(^TagBytes));
        return new Packet(link, sent, buffer);
    }

    /// <summary>Null for a packet that is altered, replayed or overtaken.</summary>
    public Segment? Open(Packet packet)
    {
        if (packet.Counter <= received || packet.Sealed is not { Length: >= HeaderBytes + TagBytes })
        {
            return null;
        }

        byte[] body = GC.AllocateUninitializedArray<byte>(packet.Sealed.Length - TagBytes);
        try
        {
            opener.Decrypt(Nonce(packet.Counter), packet.Sealed.AsSpan(..^TagBytes), packet.Sealed.AsSpan(^TagBytes), body);
        }
        catch (AuthenticationTagMismatchException)
        {
            return null;
        }

        received = packet.Counter;
        return new Segment((SegmentKind)body[0], BinaryPrimitives.ReadInt64LittleEndian(body.AsSpan(1)),
            BinaryPrimitives.ReadInt64LittleEndian(body.AsSpan(9)), body.AsMemory(HeaderBytes));
    }

    public void Dispose()
    {
        sealer.Dispose();
        opener.Dispose();
    }

    private static byte[] Nonce(long counter)
    {
        byte[] nonce = new byte[12];
        BinaryPrimitives.WriteInt64LittleEndian(nonce, counter);
        return nonce;
    }
}
