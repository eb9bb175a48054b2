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
    private readonly DrawQueue draws = new(delivery.Store.Ledger, delivery.Terms);
    private Phase phase = Phase.Unlinked;
    private Peer? peer;
    private IDisposable? linkedMark;

    // Counted in pulses rather than by the clock, so that a wait for this side's own disk is not blamed on the peer.
    private int silentPulses;

    private enum Phase
    {
        Unlinked,

        /// <summary>The turn is the peer's.</summary>
        Following,
        AwaitingTurn,

        /// <summary>The turn is this side's, and no batch is on offer.</summary>
        Leading,
        Offering,

        /// <summary>The peer has asked for the turn, and gets it once no batch is on offer. So neither side can starve the other.</summary>
        Yielding,
    }

    public ITimerScheduler Timers { get; set; } = null!;

    private bool ExportWanted => linkedMark is not null && store.Exports.Wanted;

    protected override void PreStart()
    {
        Context.ActorOf(endpoint, EndpointName);
        Self.Tell(Pulse.Instance);
    }

    protected override void PostStop() => Suspend(DrawFault.PeerOutOfReach);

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
            phase = Proceed(lookForExport: message is Pulse or Received { Message: TurnPassed });
        }
        catch (Exception error) when (error is IOException or InvalidDataException or DbException)
        {
            // The change was rolled back, and the next positions repeat whatever was missed.
            delivery.Status.Set(delivery.Log, Topic, error.Message);
            Suspend(DrawFault.StoreUnwritable);
        }
    }

    private void Handle(object message)
    {
        switch (message)
        {
            case PendingDraw draw when delivery.LinkedLedger is null:
                draw.Refuse(delivery.WhyUnlinked());
                break;
            case PendingDraw draw:
                draws.Add(draw);
                break;
            case Connected connected:
                Suspend(DrawFault.PeerOutOfReach);
                peer = new Peer(connected.Link, new StoreComparison(store, delivery.Party));
                phase = delivery.Party == Party.Alice ? Phase.Leading : Phase.Following;
                Announce();
                break;
            case Disconnected lost when lost.Link == peer?.Link:
                Suspend(DrawFault.PeerOutOfReach);
                (peer, phase) = (null, Phase.Unlinked);
                break;
            case Received received when received.Link == peer?.Link:
                Hear(received.Message);
                break;
            case Claimed:
                Announce();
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
                Follow(position);
                if (!position.Store.Checked)
                {
                    // The peer's first word. Neither side delivers until it has the other's verdict.
                    Announce();
                }

                break;
            case Offer offer:
                Hold(offer);
                break;
            case Answer answer when answer.Batch == draws.Open?.Id:
                draws.Close(answer.Refusal);
                if (phase == Phase.Offering && !draws.AnyWaiting)
                {
                    Announce();
                }

                break;
            case TurnWanted:
                phase = Phase.Yielding;
                break;
            case TurnPassed passed:
                phase = Phase.Leading;
                Follow(passed.From);
                break;
        }
    }

    private Phase Proceed(bool lookForExport)
    {
        switch (phase)
        {
            case Phase.Following when draws.AnyWaiting || (lookForExport && ExportWanted):
                peer!.Link.Send(new TurnWanted());
                return Phase.AwaitingTurn;
            case Phase.Leading or Phase.Offering when draws.Open is null:
                return Lead(lookForExport);
            case Phase.Yielding when draws.Open is null:
                peer!.Link.Send(new TurnPassed(OwnPosition()));
                return Phase.Following;
            default:
                return phase;
        }
    }

    private Phase Lead(bool lookForExport)
    {
        // Under load a pulse always finds a batch on offer, so an export is also looked for between batches.
        if ((lookForExport || phase == Phase.Offering) && ExportWanted)
        {
            store.Exports.SetAsideInTurn();
            Announce();
        }

        while (draws.AnyWaiting && draws.Open is null)
        {
            Position position = OwnPosition();
            peer!.Link.Send(draws.Propose() is { } batch ? new Offer(position, batch) : position);
        }

        return draws.Open is null ? Phase.Leading : Phase.Offering;
    }

    private void Hold(Offer offer)
    {
        DrawRefusal? refusal = new(DrawFault.PeerUnwritable);
        try
        {
            refusal = Follow(offer.From, offer.Batch);
        }
        finally
        {
            peer!.Link.Send(new Answer(offer.Batch.Id, refusal));
        }
    }

    private DrawRefusal? Follow(Position position, DrawBatch? offer = null)
    {
        DrawRefusal? refusal = peer!.Stores.Hear(position.Store, books => store.Ledger.Follow(books, position.At, offer, delivery.Terms));
        delivery.Status.Set(delivery.Log, Topic, null);
        if (!peer.Stores.Agreed)
        {
            Discord discord = delivery.Status.ShowDiscord(delivery.Log, delivery.Party, store);
            DrawFault fault = discord == Discord.None ? DrawFault.PeerOutOfReach : DrawFault.Halted;
            Suspend(fault);
            return new DrawRefusal(fault);
        }

        delivery.Status.Set(delivery.Log, Problems.DiscordTopic, null);
        linkedMark ??= LinkedMark.TryHold(store);
        delivery.LinkedLedger = Self;
        return refusal;
    }

    private void OnPulse()
    {
        Timers.StartSingleTimer(Pulse.Instance, Pulse.Instance, PulsePeriod);
        if (peer is not null && ++silentPulses * PulsePeriod > delivery.Patience)
        {
            Suspend(DrawFault.PeerOutOfReach);
        }

        Announce();
        store.Held.Expire();
    }

    private void Announce()
    {
        if (peer is not null && draws.Open is null)
        {
            peer.Link.Send(OwnPosition());
        }
    }

    private Position OwnPosition() => new(store.Ledger.Position(), peer!.Stores.Report());

    /// <summary>Refuses all callers until the peer's next position is followed.</summary>
    private void Suspend(DrawFault fault)
    {
        delivery.LinkedLedger = null;
        linkedMark?.Dispose();
        linkedMark = null;
        draws.RefuseAll(new DrawRefusal(fault));
    }

    /// <summary>Keys were claimed. The peer is told at once, so that it would notice if the store forgot.</summary>
    internal sealed record Claimed;

    private sealed record Peer(Link Link, StoreComparison Stores);

    private sealed class Pulse
    {
        public static readonly Pulse Instance = new();
    }
}
