using Akka.Actor;
using Akka.Event;

namespace Qkd.Actors.Links;

/// <summary>Carries one link's messages in order and in chunks, within a window, and resends what is not acknowledged.</summary>
internal sealed class LinkCarrier : UntypedActor, IWithTimers
{
    /// <summary>Below Akka's frame limit, and below the size at which arrays go to the large-object heap.</summary>
    private const int ChunkBytes = 64 * 1024;
    private const int Window = 64, MaxMessageBytes = 64 << 20;

    /// <summary>Counted in ticks rather than by the clock, so that a process does not blame its peer for its own pause.</summary>
    private const int SilentSecondsAllowed = 15;

    private readonly IActorRef owner, endpoint = Context.Parent;
    private readonly ICanTell remote;
    private readonly PacketCipher cipher;
    private readonly Link link;
    private readonly Queue<(Segment Chunk, TaskCompletionSource? Sent)> waiting = new();
    private readonly Queue<Segment> unacknowledged = new();
    private readonly List<ReadOnlyMemory<byte>> incoming = [];
    private long nextToQueue, expected;
    private int incomingBytes, silentTicks, stalledTicks;
    private string reason = "the link was replaced or its node is stopping";

    public LinkCarrier(IActorRef owner, string peer, ICanTell remote, PacketCipher cipher)
    {
        (this.owner, this.remote, this.cipher) = (owner, remote, cipher);
        link = new Link(peer, Self);
    }

    public ITimerScheduler Timers { get; set; } = null!;

    protected override void PreStart()
    {
        owner.Tell(new Connected(link));
        Tick.Schedule(Timers);
    }

    protected override void PostStop()
    {
        Transmit(new Segment(SegmentKind.Close, 0, 0, default));
        owner.Tell(new Disconnected(link, reason));
        cipher.Dispose();
    }

    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case Outgoing outgoing:
                Enqueue(outgoing);
                break;
            case Packet packet when cipher.Open(packet) is { } segment:
                Accept(segment);
                break;
            case Packet:
                Context.GetLogger().Error("Dropped an altered or replayed packet from {0}", link.Peer);
                break;
            case Reset:
                Close($"{link.Peer} no longer knows the link, as after a restart");
                break;
            case Tick:
                OnTick();
                break;
        }
    }

    private void Enqueue(Outgoing outgoing)
    {
        for (int start = 0; start < outgoing.Bytes.Length; start += ChunkBytes)
        {
            bool last = start + ChunkBytes >= outgoing.Bytes.Length;
            ReadOnlyMemory<byte> data = outgoing.Bytes.AsMemory(start, last ? outgoing.Bytes.Length - start : ChunkBytes);
            waiting.Enqueue((new Segment(last ? SegmentKind.LastPart : SegmentKind.Part, nextToQueue++, 0, data), last ? outgoing.Sent : null));
        }

        FillWindow();
    }

    private void FillWindow()
    {
        while (unacknowledged.Count < Window && waiting.TryDequeue(out var next))
        {
            unacknowledged.Enqueue(next.Chunk);
            Transmit(next.Chunk);
            next.Sent?.SetResult();
        }
    }

    private void Accept(Segment segment)
    {
        silentTicks = 0;
        link.MarkHeard();
        while (unacknowledged.TryPeek(out Segment oldest) && oldest.Sequence < segment.Acknowledged)
        {
            unacknowledged.Dequeue();
            stalledTicks = 0;
        }

        if (segment.Kind == SegmentKind.Close)
        {
            Close($"{link.Peer} closed the link");
        }
        else if (segment.Kind != SegmentKind.Heartbeat && segment.Sequence == expected)
        {
            Assemble(segment);
        }

        FillWindow();
    }

    private void Assemble(Segment segment)
    {
        incoming.Add(segment.Data);
        incomingBytes += segment.Data.Length;
        if (incomingBytes > MaxMessageBytes || incoming.Count > MaxMessageBytes / ChunkBytes)
        {
            Close($"{link.Peer} sent a message of more than {MaxMessageBytes} bytes");
            return;
        }

        if (++expected % (Window / 4) == 0)
        {
            Transmit(default);
        }

        if (segment.Kind == SegmentKind.LastPart)
        {
            byte[] bytes = JoinIncoming();
            owner.Tell(new Received(link, Wire.Decode(bytes), bytes));
        }
    }

    private byte[] JoinIncoming()
    {
        byte[] bytes = GC.AllocateUninitializedArray<byte>(incomingBytes);
        Span<byte> rest = bytes;
        foreach (ReadOnlyMemory<byte> part in incoming)
        {
            part.Span.CopyTo(rest);
            rest = rest[part.Length..];
        }

        incoming.Clear();
        incomingBytes = 0;
        return bytes;
    }

    private void OnTick()
    {
        if (++silentTicks > SilentSecondsAllowed)
        {
            Close($"{link.Peer} has been silent for {SilentSecondsAllowed} s");
            return;
        }

        // Only a peer that is heard gets the window again: towards a frozen one it would pile up in Akka's buffers.
        stalledTicks = unacknowledged.Count == 0 ? 0 : stalledTicks + 1;
        if (stalledTicks > 2 && silentTicks == 1)
        {
            stalledTicks = 0;
            foreach (Segment chunk in unacknowledged)
            {
                Transmit(chunk);
            }
        }

        Transmit(default);
        Tick.Schedule(Timers);
    }

    private void Transmit(Segment segment) => remote.Tell(cipher.Seal(segment with { Acknowledged = expected }), endpoint);

    private void Close(string why)
    {
        reason = why;
        Context.Stop(Self);
    }

    internal sealed record Outgoing(byte[] Bytes, TaskCompletionSource Sent);
}
