using System.Threading.Channels;
using Qkd.Actors.Links;
using Qkd.Stages.Authentication;

namespace Qkd.Actors.Sessions;

/// <summary>
/// One session's messages to and from the other party. The parties strictly take turns,
/// so both see one order and hash the same transcript.
/// </summary>
internal sealed class Conversation(Opening plan, Link link, Transcript transcript, CancellationToken cancellation)
{
    private const int MostMessages = 1 << 18;
    private const long SpareBytes = 64 << 20;

    private readonly Channel<Received> inbox = Channel.CreateBounded<Received>(MostMessages);

    /// <summary>More than a whole honest session sends, so that a slow stage never meets the limit.</summary>
    private readonly long mostBytes = SpareBytes + 2 * plan.Rounds;
    private long unreadBytes;
    private volatile bool flooded;

    public Transcript Transcript => transcript;

    /// <summary>Blocks while the link's window is full.</summary>
    public void Send(SessionMessage message) => Post(message).Wait(cancellation);

    /// <summary>Sends without waiting, for actors.</summary>
    public Task Post(SessionMessage message)
    {
        byte[] bytes = Wire.Encode(message with { Session = plan.Session });
        transcript.Append(bytes);
        return link.Send(bytes);
    }

    /// <summary>Blocks until the other party's next message, which must be of this type.</summary>
    public T Receive<T>() where T : SessionMessage
    {
        inbox.Reader.WaitToReadAsync(cancellation).AsTask().GetAwaiter().GetResult();
        if (flooded || !inbox.Reader.TryRead(out Received? next))
        {
            throw SessionEndedException.Fault($"{link.Peer} sent more than {mostBytes} bytes or {MostMessages} messages out of turn");
        }

        Interlocked.Add(ref unreadBytes, -next.Bytes.Length);
        transcript.Append(next.Bytes);
        return next.Message switch
        {
            T expected => expected,
            Ending ending => throw new SessionEndedException(ending),
            _ => throw SessionEndedException.Fault($"{link.Peer} sent {next.Message.GetType().Name} where {typeof(T).Name} was due"),
        };
    }

    /// <summary>Past the inbox's limits the message is dropped, and the next <see cref="Receive"/> ends the session.</summary>
    public void Deliver(Received message)
    {
        if (flooded || Interlocked.Add(ref unreadBytes, message.Bytes.Length) > mostBytes || !inbox.Writer.TryWrite(message))
        {
            flooded = true;
            inbox.Writer.TryComplete();
        }
    }

    /// <summary>Outside the transcript, since no key follows it.</summary>
    public void Announce(Ending ending) => link.Send(ending with { Session = plan.Session });
}
