using Akka.Actor;
using Qkd.Actors.Links;
using Qkd.Actors.Protocol;
using Qkd.Actors.Sessions;
using Qkd.Stages.Authentication;

namespace Qkd.Tests.Actors.Sessions;

public class ConversationSpecs
{
    private static readonly Link Bob = new("Bob", ActorRefs.Nobody);

    private readonly Conversation conversation = new(
        new Opening(1, 0, 1000, null!, 1.001, [], 0), Bob, new Transcript(1), TestContext.Current.CancellationToken);

    [Theory]
    [InlineData(100, 1 << 20)]
    [InlineData(300_000, 1)]
    public void A_peer_that_floods_the_inbox_ends_the_session(int messages, int bytes)
    {
        var message = new Received(Bob, new Offer([]), new byte[bytes]);
        for (int sent = 0; sent < messages; sent++)
        {
            conversation.Deliver(message);
        }

        Assert.Contains("out of turn", Assert.Throws<SessionEndedException>(conversation.Receive<Offer>).Message);
    }

    [Fact]
    public void Messages_that_were_read_no_longer_count()
    {
        var message = new Received(Bob, new Offer([]), new byte[1 << 20]);
        for (int sent = 0; sent < 100; sent++)
        {
            conversation.Deliver(message);
            Assert.Same(message.Message, conversation.Receive<Offer>());
        }
    }
}
