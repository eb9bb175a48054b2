using Akka.Actor;

namespace Qkd.Actors.Links;

/// <summary>Keeps one link open to a listener, dialling again whenever it is lost, and reports to its parent.</summary>
/// <param name="name">This end's name, unique among the listener's dialers.</param>
/// <param name="peer">What to call the listener's end.</param>
internal sealed class Dialer(LinkKey key, string name, string peer, ActorPath listener) : UntypedActor, IWithTimers
{
    private readonly ActorSelection remote = Context.ActorSelection(listener);
    private Guid nonce = LinkKey.NewNonce(), link;
    private IActorRef? carrier;

    public ITimerScheduler Timers { get; set; } = null!;

    public static Props Props(LinkKey key, string name, string peer, ActorPath listener) =>
        Akka.Actor.Props.Create(() => new Dialer(key, name, peer, listener));

    // A carrier that restarted would use its nonces again.
    protected override SupervisorStrategy SupervisorStrategy() => Akka.Actor.SupervisorStrategy.StoppingStrategy;

    protected override void PreStart() => Self.Tell(Tick.Instance);

    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case Tick when carrier is null:
                remote.Tell(new Hello(Wire.Version, name, nonce, key.Derive(nameof(Hello), name, nonce)));
                Tick.Schedule(Timers);
                break;
            case Challenge challenge when carrier is null && key.Proves(challenge.Proof, nameof(Challenge), name, nonce, challenge.Link):
                Open(challenge.Link);
                break;
            case Refusal refusal when refusal.DialerNonce == nonce:
                Context.Parent.Tell(new Refused(refusal.Reason));
                break;
            case Packet packet when packet.Link == link:
                carrier?.Tell(packet);
                break;
            case Reset reset when reset.Link == link:
                carrier?.Tell(reset);
                break;
            case Terminated:
                carrier = null;
                Tick.Schedule(Timers);
                break;
        }
    }

    private void Open(Guid id)
    {
        link = id;
        remote.Tell(new Response(link, key.Derive(nameof(Response), name, nonce, link)));
        var cipher = new PacketCipher(link, key.Derive(nameof(Dialer), name, nonce, link), key.Derive(nameof(Listener), name, nonce, link));
        IActorRef owner = Context.Parent;
        carrier = Context.Watch(Context.ActorOf(Akka.Actor.Props.Create(() => new LinkCarrier(owner, peer, remote, cipher))));

        // A replayed challenge must never open a second link under the same keys.
        nonce = LinkKey.NewNonce();
    }
}
