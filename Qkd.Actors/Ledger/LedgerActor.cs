using System.Data.Common;
using Akka.Actor;
using Qkd.Actors.Links;
using Qkd.Storage;
using Qkd.Storage.Keys;
using static Qkd.Actors.Ledger.LedgerProtocol;

namespace Qkd.Actors.Ledger;

/// <summary>Keeps a party's ledger in step with the other's. The two take turns to draw key; each link starts with Alice's.</summary>
internal sealed class LedgerActor(KeyDelivery delivery, Props endpoint) : UntypedActor, IWithTimers
{
    public const string EndpointName = "link", Topic = "key ledger";

    private static readonly TimeSpan PulsePeriod = TimeSpan.FromMilliseconds(250);

    private readonly KeyStore store = delivery.Store;
    private readonly DrawQueue draws = new(delivery.Store.Ledger);
    private Link? link;
    private IDisposable? linkedMark;
    private bool myTurn, askedForTurn, peerWantsTurn, exportWanted;

    // Counted in pulses rather than by the clock, so that a wait for this side's own disk is not blamed on the peer.
    private int silentPulses;

    public ITimerScheduler Timers { get; set; } = null!;

    protected override void PreStart()
    {
        Context.ActorOf(endpoint, EndpointName);
        Self.Tell(Pulse.Instance);
    }

    protected override void PostStop() => Suspend(KeyDelivery.PeerOutOfReach);

    protected override void PostRestart(Exception reason)
    {
        delivery.Status.CountRestart();
        base.PostRestart(reason);
    }

    protected override void OnReceive(object message)
    {
        try
        {
            Handle(message);
            Proceed();
        }
        catch (Exception error) when (error is IOException or InvalidDataException or DbException)
        {
            // The change was rolled back, and the next positions repeat whatever was missed.
            delivery.Status.Problems[Topic] = error.Message;
            Suspend("the key store cannot be written");
        }
    }

    private void Handle(object message)
    {
        switch (message)
        {
            case PendingDraw draw when delivery.LinkedLedger is null:
                draw.Refuse(KeyDelivery.PeerOutOfReach);
                break;
            case PendingDraw draw:
                draws.Add(draw);
                break;
            case Connected connected:
                Reset(connected.Link);
                Announce();
                break;
            case Disconnected lost when lost.Link == link:
                Reset(null);
                break;
            case Received received when received.Link == link:
                Hear(received.Message);
                break;
            case Pulse:
                OnPulse();
                break;
        }
    }

    private void Hear(IWireMessage message)
    {
        silentPulses = 0;
        switch (message)
        {
            case Position position:
                Follow(position.At);
                break;
            case Offer offer:
                Hold(offer);
                break;
            case Answer answer when answer.Batch == draws.Open?.Id:
                draws.Close(answer.Refusal);
                if (!draws.AnyWaiting && !peerWantsTurn)
                {
                    Announce();
                }

                break;
            case TurnWanted:
                peerWantsTurn = true;
                break;
            case TurnPassed passed:
                (myTurn, askedForTurn) = (true, false);
                Follow(passed.At);
                break;
        }
    }

    private void Hold(Offer offer)
    {
        string? refusal = "the other side's key store cannot be written";
        try
        {
            refusal = Follow(offer.At, offer.Batch);
        }
        finally
        {
            link!.Send(new Answer(offer.Batch.Id, refusal));
        }
    }

    private string? Follow(LedgerPosition peer, DrawBatch? offer = null)
    {
        string? refusal = store.Ledger.Follow(peer, offer, delivery.Lifetime);
        if (refusal == KeyLedger.DivergedReason)
        {
            delivery.Status.Problems[Topic] = refusal;
            Suspend(refusal);
        }
        else
        {
            delivery.Status.Problems.TryRemove(Topic, out _);
            linkedMark ??= LinkedMark.TryHold(store);
            delivery.LinkedLedger = Self;
        }

        return refusal;
    }

    private void OnPulse()
    {
        Timers.StartSingleTimer(Pulse.Instance, Pulse.Instance, PulsePeriod);
        if (link is not null && ++silentPulses * PulsePeriod > delivery.Patience)
        {
            Suspend(KeyDelivery.PeerOutOfReach);
        }

        Announce();
        exportWanted = linkedMark is not null && store.Exports.Wanted;
        store.Held.Expire();
    }

    // A turn is good for one batch or export when the peer waits for it, so neither side can starve the other.
    private void Proceed()
    {
        if (link is null || draws.Open is not null)
        {
            return;
        }

        if (myTurn && peerWantsTurn)
        {
            link.Send(new TurnPassed(store.Ledger.Position()));
            (myTurn, peerWantsTurn) = (false, false);
        }

        if (myTurn)
        {
            UseTurn(link);
        }
        else if (!askedForTurn && (draws.AnyWaiting || exportWanted))
        {
            link.Send(new TurnWanted());
            askedForTurn = true;
        }
    }

    private void UseTurn(Link peer)
    {
        if (exportWanted)
        {
            exportWanted = false;
            store.Exports.SetAsideInTurn();
            Announce();
        }

        while (draws.AnyWaiting && draws.Open is null)
        {
            LedgerPosition position = store.Ledger.Position();
            peer.Send(draws.Propose() is { } batch ? new Offer(position, batch) : new Position(position));
        }
    }

    private void Announce()
    {
        if (draws.Open is null)
        {
            link?.Send(new Position(store.Ledger.Position()));
        }
    }

    private void Reset(Link? next)
    {
        Suspend(KeyDelivery.PeerOutOfReach);
        (link, myTurn, askedForTurn, peerWantsTurn) = (next, delivery.Party == Party.Alice, false, false);
    }

    /// <summary>Refuses all callers until the peer's next position is followed.</summary>
    private void Suspend(string reason)
    {
        delivery.LinkedLedger = null;
        linkedMark?.Dispose();
        (linkedMark, exportWanted) = (null, false);
        draws.RefuseAll(reason);
    }

    private sealed class Pulse
    {
        public static readonly Pulse Instance = new();
    }
}
