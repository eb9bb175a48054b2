using System.Diagnostics;
using Akka.Actor;
using Microsoft.Extensions.Logging;
using Qkd.Actors.Links;
using Qkd.Storage;
using Qkd.Storage.Keys;

namespace Qkd.Actors.Ledger;

/// <summary>The keys of a draw, or why there are none, in which case nothing was spent.</summary>
internal sealed record DrawResult(DeliveredKey[] Keys, DrawRefusal? Refusal = null);

/// <summary>A draw whose caller waits.</summary>
internal sealed class PendingDraw(Draw draw)
{
    public Draw Draw => draw;

    public TaskCompletionSource<DrawResult> Result { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public void Refuse(DrawRefusal refusal) => Result.TrySetResult(new DrawResult([], refusal));

    public void Serve(DeliveredKey[] keys)
    {
        // The caller may have left meanwhile.
        if (!Result.TrySetResult(new DrawResult(keys)))
        {
            Array.ForEach(keys, key => Array.Clear(key.Bytes));
        }
    }
}

/// <summary>A party's way from its key store to its applications. It outlives the actor systems that carry its ledger.</summary>
internal sealed class KeyDelivery(KeyStore store, Party party, HoldTerms terms, NodeStatus status, ILogger log)
{
    private readonly long createdAt = Stopwatch.GetTimestamp();
    private ClaimQueue? claims;
    private volatile IActorRef? linkedLedger;

    public KeyStore Store => store;

    public Party Party => party;

    public HoldTerms Terms => terms;

    public ILogger Log => log;

    public NodeStatus Status => status;

    /// <summary>How long the peer may take to answer before callers are refused.</summary>
    public TimeSpan Patience { get; init; } = TimeSpan.FromSeconds(2);

    /// <summary>How long after the start a claim waits for the peer, who would know if the store had been restored meanwhile.</summary>
    public TimeSpan ComparisonWait { get; init; }

    /// <summary>The ledger actor, while it is in step with a peer that answers.</summary>
    public IActorRef? LinkedLedger
    {
        get => linkedLedger;
        set => linkedLedger = value;
    }

    /// <summary>Starts the ledger on a system, and may be called again on the system that replaces it.</summary>
    /// <param name="secret">What the two parties share for their links.</param>
    /// <param name="alice">Where Bob finds Alice; null for the same system.</param>
    public IActorRef Start(ActorSystem system, byte[] secret, Address? alice = null)
    {
        var key = new LinkKey("ledger", secret, "pre-shared secret");
        alice ??= ((ExtendedActorSystem)system).Provider.RootPath.Address;
        ActorPath listener = new RootActorPath(alice) / "user" / ActorName(Party.Alice) / LedgerActor.EndpointName;
        Props endpoint = party == Party.Alice ? Listener.Props(key) : Dialer.Props(key, "bob", "alice", listener);
        return system.ActorOf(Props.Create(() => new LedgerActor(this, endpoint)).WithDispatcher(ActorSystems.ComputeDispatcher), ActorName(party));
    }

    /// <summary>Starts both ledgers in one process, and waits until each has caught up with the other or reports why not.</summary>
    public static async Task StartBoth(ActorSystem system, byte[] secret, KeyDelivery alice, KeyDelivery bob, CancellationToken cancellation)
    {
        // Alice listens before Bob dials, or he would wait a second to dial again.
        await alice.Start(system, secret).Ask<ActorIdentity>(new Identify(null), cancellation);
        bob.Start(system, secret);
        while (alice.IsStarting() || bob.IsStarting())
        {
            await Task.Delay(5, cancellation);
        }
    }

    /// <summary>A master's keys. They are spent here, and can be claimed at the other side, before this returns.</summary>
    public async Task<DrawResult> Draw(Draw draw, CancellationToken callerLeft)
    {
        if (linkedLedger is not { } ledger)
        {
            return new DrawResult([], WhyUnlinked());
        }

        // The ledger answers within its patience, unless it stopped with the draw still in its mailbox.
        var pending = new PendingDraw(draw);
        using var giveUp = CancellationTokenSource.CreateLinkedTokenSource(callerLeft);
        giveUp.CancelAfter(4 * Patience);
        using CancellationTokenRegistration refusal = giveUp.Token.Register(() => pending.Refuse(new DrawRefusal(DrawFault.Busy)));
        ledger.Tell(pending, ActorRefs.NoSender);
        return await pending.Result.Task;
    }

    /// <summary>A slave's keys, spent before this returns. Needs neither the peer nor an actor system.</summary>
    public async Task<ClaimResult> Claim(Claim claim)
    {
        while (IsStarting() && Stopwatch.GetElapsedTime(createdAt) < ComparisonWait)
        {
            await Task.Delay(20);
        }

        return await LazyInitializer.EnsureInitialized(ref claims, () => new ClaimQueue(store.Held, TellOfClaims)).Add(claim);
    }

    public DrawRefusal WhyUnlinked() => new(store.Discord == Discord.None ? DrawFault.PeerOutOfReach : DrawFault.Halted);

    private void TellOfClaims() => linkedLedger?.Tell(new LedgerActor.Claimed(), ActorRefs.NoSender);

    private bool IsStarting() =>
        linkedLedger is null && !status.Problems.ContainsKey(LedgerActor.Topic) && !status.Problems.ContainsKey(Problems.DiscordTopic);

    private static string ActorName(Party party) => party == Party.Alice ? "alice-ledger" : "bob-ledger";
}
