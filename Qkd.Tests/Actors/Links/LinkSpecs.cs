using System.Collections.Concurrent;
using Akka.Actor;
using Microsoft.Extensions.Logging.Abstractions;
using Qkd.Actors;
using Qkd.Actors.Links;

namespace Qkd.Tests.Actors.Links;

public sealed class LinkSpecs : IDisposable
{
    private static readonly LinkKey Key = new("test", [1, 2, 3], "link secret");

    private readonly ActorSystem system = ActorSystems.CreateLocal(NullLoggerFactory.Instance);
    private readonly Probe alice;

    public LinkSpecs() => alice = new Probe(system, "alice", Listener.Props(Key));

    public void Dispose() => system.Dispose();

    [Fact]
    public async Task Large_messages_arrive_once_and_in_order_though_packets_are_dropped_altered_and_replayed()
    {
        int count = 0;
        Probe bob = DialThrough(message => message is not Packet packet ? [message] : ++count switch
        {
            3 => [packet, packet],
            70 => [packet with { Sealed = [.. packet.Sealed[..^1], (byte)~packet.Sealed[^1]] }],
            71 => [],
            _ => [packet],
        });
        Link link = (await bob.Next<Connected>()).Link;
        byte[][] payloads = [.. Enumerable.Range(0, 3).Select(i => new byte[2_000_000 + i])];
        Array.ForEach(payloads, new Random(1).NextBytes);

        Array.ForEach(payloads, payload => link.Send(new Packet(Guid.Empty, 0, payload)));

        foreach (byte[] payload in payloads)
        {
            Assert.Equal(payload, ((Packet)(await alice.Next<Received>()).Message).Sealed);
        }
    }

    [Fact]
    public async Task A_dialer_with_another_secret_is_refused_on_both_sides()
    {
        var bob = new Probe(system, "bob", Dialer.Props(Key with { Secret = [4] }, "bob", "alice", alice.Child));

        Assert.Contains("different link secrets", Assert.IsType<Refused>(await bob.Next<object>()).Reason);
        Assert.Contains("different link secrets", Assert.IsType<Refused>(await alice.Next<object>()).Reason);
    }

    [Fact]
    public async Task Another_wire_version_is_refused_by_name()
    {
        Probe bob = DialThrough(message => [message is Hello hello ? hello with { WireVersion = 99 } : message]);

        Assert.Contains("wire version 99", (await bob.Next<Refused>()).Reason);
    }

    [Fact]
    public async Task A_replayed_handshake_opens_no_link()
    {
        var seen = new ConcurrentQueue<object>();
        Probe bob = DialThrough(message =>
        {
            seen.Enqueue(message);
            return [message];
        });
        Link link = (await bob.Next<Connected>()).Link;
        await alice.Next<Connected>();
        ActorSelection listener = system.ActorSelection(alice.Child);

        var challenge = await listener.Ask<Challenge>(seen.OfType<Hello>().First(), TestContext.Current.CancellationToken);
        listener.Tell(seen.OfType<Response>().Single());
        listener.Tell(seen.OfType<Response>().Single() with { Link = challenge.Link });
        link.Send(new Reset(Guid.Empty));

        Assert.IsType<Received>(await alice.Next<object>());
    }

    [Fact]
    public async Task A_dialer_reconnects_after_the_listener_has_lost_the_link()
    {
        var bob = new Probe(system, "bob", Dialer.Props(Key, "bob", "alice", alice.Child));
        await alice.Next<Connected>();

        system.ActorSelection(alice.Child / "*").Tell(PoisonPill.Instance);
        await bob.Next<Disconnected>();
        (await bob.Next<Connected>()).Link.Send(new Reset(Guid.Empty));

        Assert.Equal(new Reset(Guid.Empty), (await alice.Next<Received>()).Message);
    }

    [Fact]
    public void A_type_that_is_no_message_is_refused_when_read()
    {
        using var stream = new MemoryStream();
        new Hyperion.Serializer().Serialize(new Refused("not for the wire"), stream);

        Assert.Throws<Hyperion.Internal.UserEvilDeserializationException>(() => Wire.Decode(stream.ToArray()));
    }

    private Probe DialThrough(Func<object, object[]> network)
    {
        IActorRef cable = system.ActorOf(Props.Create(() => new Cable(alice.Child, network)));
        return new Probe(system, "bob", Dialer.Props(Key, "bob", "alice", cable.Path));
    }

    private sealed class Cable(ActorPath listener, Func<object, object[]> network) : UntypedActor
    {
        protected override void OnReceive(object message) =>
            Array.ForEach(network(message), passed => Context.ActorSelection(listener).Tell(passed, Sender));
    }
}
