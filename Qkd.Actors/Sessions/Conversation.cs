using System.Threading.Channels;
using Qkd.Actors.Links;
using Qkd.Stages.Authentication;

namespace Qkd.Actors.Sessions;

/// <summary>
/// One session's messages to and from the other party. The parties strictly take turns,
/// so both see one order and hash the same transcript.
/// </summary>
internal sealed class Conversation(Guid session, Link link, Transcript transcript, CancellationToken cancellation)
{
    private readonly Channel<Received> inbox = Channel.CreateUnbounded<Received>();

    public Transcript Transcript => transcript;

    /// <summary>Blocks while the link's window is full.</summary>
    public void Send(SessionMessage message) => Post(message).Wait(cancellation);

    /// <summary>Sends without waiting, for actors.</summary>
    public Task Post(SessionMessage message)
    {
        byte[] bytes = Wire.Encode(message with { Session = session });
        transcript.Append(bytes);
        return link.Send(bytes);
    }

    /// <summary>Blocks until the other party's next message, which must be of this type.</summary>
    public T Receive<T>() where T : SessionMessage
    {
        Received next = inbox.Reader.ReadAsync(cancellation).AsTask().GetAwaiter().GetResult();
        transcript.Append(next.Bytes);
        return next.Message switch
        {
            T expected => expected,
            Ending ending => throw new SessionEndedException(ending),
            _ => throw SessionEndedException.Fault($"{link.Peer} sent {next.Message.GetType().Name} where {typeof(T).Name} was due"),
        };
    }

    public void Deliver(Received message) => inbox.Writer.TryWrite(message);

    /// <summary>Outside the transcript, since no key follows it.</summary>
    public void Announce(Ending ending) => link.Send(ending with { Session = session });
}
