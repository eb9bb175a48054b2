using System.Diagnostics;
using Akka.Actor;

namespace Qkd.Actors.Links;

/// <summary>A link is open. Everything it receives follows, in order, and then <see cref="Disconnected"/>.</summary>
internal sealed record Connected(Link Link);

/// <param name="Bytes">The message as it was sent, for a transcript.</param>
internal sealed record Received(Link Link, IWireMessage Message, byte[] Bytes);

/// <summary>The link is gone for good. Messages under way may or may not have arrived.</summary>
internal sealed record Disconnected(Link Link, string Reason);

/// <summary>A handshake failed for a reason that a person must mend. Repeated while it lasts.</summary>
internal sealed record Refused(string Reason);

/// <summary>The sending end of an open link, usable from any thread.</summary>
internal sealed class Link(string peer, IActorRef carrier)
{
    private long heardAt = Stopwatch.GetTimestamp();

    /// <summary>The name that the other end proved with the secret.</summary>
    public string Peer => peer;

    /// <summary>Time since the last authentic packet. A healthy peer sends one every second.</summary>
    public TimeSpan Silence => Stopwatch.GetElapsedTime(Interlocked.Read(ref heardAt));

    public void Send(IWireMessage message) => Send(Wire.Encode(message));

    /// <summary>Completes when the last chunk has left, which bulk senders wait for. Never completes on a lost link.</summary>
    public Task Send(byte[] encoded)
    {
        var sent = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        carrier.Tell(new LinkCarrier.Outgoing(encoded, sent), ActorRefs.NoSender);
        return sent.Task;
    }

    public void MarkHeard() => Interlocked.Exchange(ref heardAt, Stopwatch.GetTimestamp());
}
