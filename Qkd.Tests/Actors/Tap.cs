using System.Collections.Concurrent;
using Akka.Actor;
using Qkd.Actors;
using Qkd.Actors.Links;

namespace Qkd.Tests.Actors;

/// <summary>Stands in the middle of a link with its secret, as if the MACs were broken, and reads or changes every message.</summary>
internal sealed class Tap
{
    /// <summary>Returned by the filter to cut both halves of the link.</summary>
    public static readonly IWireMessage Cut = new Reset(Guid.Empty);

    public Tap(ActorSystem system, LinkKey key, ActorPath alice, string child, Func<IWireMessage, IWireMessage>? filter)
    {
        Props relay = Props.Create(() => new Relay(key, alice / child / Roles.Endpoint, filter, Seen));
        Path = new Probe(system, $"tap-{child}", relay, child).Child.Parent;
    }

    /// <summary>Stands in for Alice's path.</summary>
    public ActorPath Path { get; }

    public ConcurrentQueue<IWireMessage> Seen { get; } = new();

    private sealed class Relay(LinkKey key, ActorPath alice, Func<IWireMessage, IWireMessage>? filter, ConcurrentQueue<IWireMessage> seen)
        : UntypedActor, IWithUnboundedStash
    {
        private Link? near, far;

        public IStash Stash { get; set; } = null!;

        protected override void PreStart() => Context.ActorOf(Listener.Props(key), Roles.Endpoint);

        protected override void OnReceive(object message)
        {
            switch (message)
            {
                case Connected { Link.Peer: "upstream" } connected:
                    far = connected.Link;
                    Stash.UnstashAll();
                    break;
                case Connected connected:
                    near = connected.Link;
                    Context.ActorOf(Dialer.Props(key, near.Peer, "upstream", alice));
                    break;
                case Received received when received.Link == near && far is null:
                    Stash.Stash();
                    break;
                case Received received when received.Link == near || received.Link == far:
                    Pass(received);
                    break;
            }
        }

        private void Pass(Received received)
        {
            seen.Enqueue(received.Message);
            IWireMessage passed = filter?.Invoke(received.Message) ?? received.Message;
            if (ReferenceEquals(passed, Cut))
            {
                // The restart stops both carriers, and listens again.
                throw new IOException("cut");
            }

            (received.Link == near ? far : near)!.Send(ReferenceEquals(passed, received.Message) ? received.Bytes : Wire.Encode(passed));
        }
    }
}
