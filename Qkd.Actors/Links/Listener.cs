using Akka.Actor;

namespace Qkd.Actors.Links;

/// <summary>
/// Opens a link to each dialer that proves the secret, and reports to its parent. A name has one link at a time,
/// which only the node at the same address can replace.
/// </summary>
internal sealed class Listener(LinkKey key) : UntypedActor
{
    private const int MaxChallenges = 256;

    private readonly OrderedDictionary<Guid, Hello> challenges = [];
    private readonly Dictionary<Guid, (string Name, Address Node, IActorRef Carrier)> links = [];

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
        if (FindFault(hello, name) is { } fault)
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

    private string? FindFault(Hello hello, string name)
    {
        if (hello.WireVersion != Wire.Version)
        {
            return $"{name} speaks wire version {hello.WireVersion}, its peer version {Wire.Version}: "
                + $"the link waits until {(hello.WireVersion < Wire.Version ? name : "that peer")} is upgraded to the same release";
        }

        if (!key.Proves(hello.Proof, nameof(Hello), hello.Name ?? "", hello.DialerNonce))
        {
            return $"{name} and its peer hold different {key.SecretName}s";
        }

        return Namesake(hello) is { } first
            ? $"the name {name} is taken by the node at {first.Host}:{first.Port}, so the one at "
                + $"{Sender.Path.Address.Host}:{Sender.Path.Address.Port} needs a name of its own"
            : null;
    }

    private Address? Namesake(Hello hello) => links.Values.FirstOrDefault(open => open.Name == hello.Name && open.Node != Sender.Path.Address).Node;

    private void Open(Guid link, Hello hello)
    {
        // Two that greeted at the same moment: the second is reset, greets again and is then refused.
        if (Namesake(hello) is not null)
        {
            return;
        }

        foreach (var (_, _, carrier) in links.Values.Where(open => open.Name == hello.Name))
        {
            Context.Stop(carrier);
        }

        var cipher = new PacketCipher(link,
            key.Derive(nameof(Listener), hello.Name, hello.DialerNonce, link), key.Derive(nameof(Dialer), hello.Name, hello.DialerNonce, link));
        IActorRef owner = Context.Parent, dialer = Sender;
        Props props = Akka.Actor.Props.Create(() => new LinkCarrier(owner, hello.Name, dialer, cipher));
        links[link] = (hello.Name, dialer.Path.Address, Context.ActorOf(props));
        Context.WatchWith(links[link].Carrier, new CarrierStopped(link));
    }

    private sealed record CarrierStopped(Guid Link);
}
