using Akka.Actor;

namespace Qkd.Actors.Links;

/// <summary>Opens a link to each dialer that proves the secret, and reports to its parent. A name has one link at a time.</summary>
internal sealed class Listener(LinkKey key) : UntypedActor
{
    private const int MaxChallenges = 256;

    private readonly OrderedDictionary<Guid, Hello> challenges = [];
    private readonly Dictionary<Guid, (string Name, IActorRef Carrier)> links = [];

    public static Props Props(LinkKey key) => Akka.Actor.Props.Create(() => new Listener(key));

    // A carrier that restarted would use its nonces again.
    protected override SupervisorStrategy SupervisorStrategy() => Akka.Actor.SupervisorStrategy.StoppingStrategy;

    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case Hello hello:
                Greet(hello);
                break;
            case Response response when challenges.Remove(response.Link, out Hello? hello)
                && key.Proves(response.Proof, nameof(Response), hello.Name, hello.DialerNonce, response.Link):
                Open(response.Link, hello);
                break;
            case Packet packet when links.TryGetValue(packet.Link, out var link):
                link.Carrier.Tell(packet);
                break;
            case Packet packet:
                Sender.Tell(new Reset(packet.Link));
                break;
            case CarrierStopped stopped:
                links.Remove(stopped.Link);
                break;
        }
    }

    private void Greet(Hello hello)
    {
        // The name is unproven here, so it is kept short and on one line.
        string name = string.Concat((hello.Name ?? "").Take(64).Where(letter => !char.IsControl(letter)));
        string? fault = hello.WireVersion != Wire.Version
            ? $"{name} speaks wire version {hello.WireVersion}, its peer version {Wire.Version}: run the same release on every node"
            : !key.Proves(hello.Proof, nameof(Hello), hello.Name ?? "", hello.DialerNonce)
            ? $"{name} and its peer hold different {key.SecretName}s"
            : null;
        if (fault is not null)
        {
            Sender.Tell(new Refusal(hello.DialerNonce, fault));
            Context.Parent.Tell(new Refused(fault));
            return;
        }

        if (challenges.Count == MaxChallenges)
        {
            challenges.RemoveAt(0);
        }

        Guid link = LinkKey.NewNonce();
        challenges.Add(link, hello);
        Sender.Tell(new Challenge(hello.DialerNonce, link, key.Derive(nameof(Challenge), hello.Name!, hello.DialerNonce, link)));
    }

    private void Open(Guid link, Hello hello)
    {
        foreach (var (_, carrier) in links.Values.Where(open => open.Name == hello.Name))
        {
            Context.Stop(carrier);
        }

        var cipher = new PacketCipher(link,
            key.Derive(nameof(Listener), hello.Name, hello.DialerNonce, link), key.Derive(nameof(Dialer), hello.Name, hello.DialerNonce, link));
        IActorRef owner = Context.Parent, dialer = Sender;
        links[link] = (hello.Name, Context.ActorOf(Akka.Actor.Props.Create(() => new LinkCarrier(owner, hello.Name, dialer, cipher))));
        Context.WatchWith(links[link].Carrier, new CarrierStopped(link));
    }

    private sealed record CarrierStopped(Guid Link);
}
