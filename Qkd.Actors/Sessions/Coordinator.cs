using System.Diagnostics;
using Akka.Actor;
using Microsoft.Data.Sqlite;
using Microsoft.Extensions.Logging;
using Qkd.Actors.Links;
using Qkd.Actors.Protocol;
using Qkd.Actors.Solving;
using Qkd.Stages.Records;
using Qkd.Storage;
using Qkd.Storage.Keys;

namespace Qkd.Actors.Sessions;

/// <summary>Owns a party's link to the other and its stage actors, and moves each session from stage to stage.</summary>
internal abstract class Coordinator : UntypedActor, IWithTimers
{
    /// <summary>The topic of a session that was refused for being of the other kind than the store's key.</summary>
    public const string KindProblem = "store kind";

    private const int FewPads = KeyStore.PadCapacity / 8;

    private readonly IStage[] stages;
    private readonly IActorRef[] stageActors;
    private readonly PeerWatch peer;
    private readonly LiveSolve liveSolve;
    private Standing? ours, theirs;
    private StoreComparison? comparison;
    private StoreReport? reported, heard;

    /// <param name="desk">Alice's decoders or Bob's solvers.</param>
    protected Coordinator(PartyResources party, IActorRef desk, Props endpoint)
    {
        Resources = party;
        peer = new PeerWatch(party.Party == Party.Alice ? "Bob" : "Alice", party.Status, party.Log);
        liveSolve = new LiveSolve(party, desk);
        stages =
        [
            new CalibrationStage(party), new CommitmentStage(party, liveSolve), new AcquisitionStage(party),
            new AnnouncementStage(party), new EstimationStage(party),
            new ReconciliationStage(party, desk), new DecisionStage(), new AmplificationStage(party), new AuthenticationStage(party),
        ];
        stageActors = [.. stages.Select(stage => Context.ActorOf(Props.Create(() => new StageActor(stage, party.Party)), stage.Name))];
        Context.ActorOf(endpoint, Roles.Endpoint);
    }

    public ITimerScheduler Timers { get; set; } = null!;

    protected PartyResources Resources { get; }

    protected Dictionary<Guid, Session> Sessions { get; } = [];

    protected Link? Link => peer.Link;

    /// <summary>Whether both parties are connected, agree on their terms and their stores, and have room for a key.</summary>
    protected bool Ready => Link is not null && ours is not null && theirs is not null && Obstacle is null && StoresAgree;

    protected bool StoresAgree => comparison is { Agreed: true } && reported is { Discord: Discord.None };

    protected string? Difference => ours is null || theirs is null ? null
        : Resources.Party == Party.Alice ? Standing.Difference(ours, theirs) : Standing.Difference(theirs, ours);

    private string? Obstacle => Difference ?? ours?.Obstacle ?? theirs?.Obstacle;

    public static LinkKey Key(byte[] secret) => new("sessions", secret, "pre-shared link secret");

    protected override SupervisorStrategy SupervisorStrategy() => Roles.Restarting(Resources.Status);

    protected override void PreStart() => Tick.Schedule(Timers);

    protected override void PostStop()
    {
        Disconnect($"{Resources.Party}'s node stopped");
        liveSolve.Stop();

        // The sessions are cancelled now, and the lock waits out a commit that had already begun.
        lock (Resources.CommitTurn)
        {
            Array.ForEach([.. Sessions.Values], Close);
        }
    }

    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case Connected connected:
                Disconnect("the other party reconnected");
                peer.Open(connected.Link);
                comparison = new StoreComparison(Resources.Keys, Resources.Party);
                Declare();
                break;
            case Disconnected lost when lost.Link == Link:
                Disconnect($"the classical link was lost: {lost.Reason}");
                break;
            case Refused refused:
                peer.Refuse(refused.Reason);
                break;
            case Received received when received.Link == Link:
                Accept(received);
                break;
            case Passed passed when Sessions.ContainsKey(passed.Session.Id):
                Advance(passed.Session, passed.Stage);
                break;
            case Tick:
                Tick.Schedule(Timers);
                peer.Tick();
                Declare();
                OnTick();
                break;
        }
    }

    protected abstract void OnPeerMessage(Received received);

    protected virtual void OnPassed(Session session, IStage stage)
    {
    }

    protected virtual void OnClosed(Session session)
    {
    }

    protected virtual void OnTick()
    {
    }

    protected void Start(Session session)
    {
        Sessions.Add(session.Id, session);
        Resources.Status.Queues["sessions"] = Sessions.Count;
        stageActors[0].Tell(session);
    }

    private void Accept(Received received)
    {
        switch (received.Message)
        {
            case Standing standing:
                theirs = standing;
                Declare();
                break;
            case StoreNews news:
                heard = news.Store;
                Declare();
                break;
            case Ending { Fault: true } ending:
                Sessions.GetValueOrDefault(ending.Session)?.End(ending);
                break;
            case SessionMessage step when Sessions.TryGetValue(step.Session, out Session? session):
                session.Peer.Deliver(received);
                break;
            default:
                OnPeerMessage(received);
                break;
        }
    }

    // An ended session still passes every stage, so that sessions are reported in order.
    private void Advance(Session session, IStage stage)
    {
        if (stage is AcquisitionStage && session.Ending is null)
        {
            CheckKind(session);
        }

        OnPassed(session, stage);
        if (stage != stages[^1])
        {
            stageActors[Array.IndexOf(stages, stage) + 1].Tell(session);
            return;
        }

        Close(session);
        session.Dispose();
        OnClosed(session);
        Declare();
    }

    // A live device says only in a session whether it is simulated. Nothing of the rounds has been announced yet.
    private void CheckKind(Session session)
    {
        string? fault = Resources.Keys.FindKindFault(session.Report.Simulated);
        Resources.Status.Set(Resources.Log, KindProblem, fault);
        if (fault is not null && session.End(Ending.ByFault(fault)))
        {
            session.Peer.Announce(session.Ending!);
        }
    }

    private void Close(Session session)
    {
        SessionReport report = session.FinalReport();
        Sessions.Remove(session.Id);
        Resources.Status.Sessions.TryRemove(report.Session, out _);
        Resources.Status.Queues["sessions"] = Sessions.Count;
        session.Span?.SetTag("qkd.outcome", report.Outcome.ToString()).SetTag("qkd.key_bits", report.KeyBits)
            .SetStatus(report.Outcome == SessionOutcome.Aborted ? ActivityStatusCode.Error : ActivityStatusCode.Ok, report.Reason).Dispose();
        Resources.Log.Log(report.Outcome == SessionOutcome.Key || Resources.Attended ? LogLevel.Information : LogLevel.Warning,
            "Session {Session} ({SessionId}): {Result}", report.Session, report.Id, report.Reason ?? $"{report.KeyBits} bits of key");
        try
        {
            Resources.History.Add(report, session.Entry);
            Resources.Status.Set(Resources.Log, "history", null);
        }
        catch (SqliteException error)
        {
            Resources.Status.Set(Resources.Log, "history", $"The session history cannot be written: {error.Message}");
        }

        Resources.Status.Publish(report);
    }

    private void Disconnect(string reason)
    {
        peer.Lose();
        (ours, theirs, comparison, reported, heard) = (null, null, null, null, null);
        EndSessions(reason);
    }

    private void EndSessions(string reason)
    {
        foreach (Session session in Sessions.Values)
        {
            session.End(Ending.ByFault(reason));
        }
    }

    private void CompareStores()
    {
        try
        {
            if (heard is not null)
            {
                comparison!.Hear(heard);
            }

            if (comparison?.Report() is { } report && report != reported)
            {
                Link!.Send(new StoreNews(reported = report));
            }

            Resources.Status.Set(Resources.Log, "comparison", null);
        }
        catch (IOException error)
        {
            // The peer's latest report is checked again at every tick.
            Resources.Status.Set(Resources.Log, "comparison", $"No session starts: {error.Message}");
        }

        if (Resources.Status.ShowDiscord(Resources.Log, Resources.Party, Resources.Keys).Explain() is { } discord)
        {
            EndSessions(discord);
        }
    }

    private void Declare()
    {
        CompareStores();
        KeyStore keys = Resources.Keys;
        int pads = keys.PadsLeft;

        // A session under way may hold the last pad, and refill the pool with it.
        string? obstacle = pads == 0 && Sessions.Count == 0 ? $"{Resources.Party}'s authentication pool is empty: run qkd lab reseed"
            : keys.IsFull ? $"{Resources.Party}'s key store is full: acquisition pauses until key is drawn or exported"
            : null;
        var standing = new Standing([.. Resources.Policy.Terms, new Term("the pre-shared authentication pool", keys.PoolId)], obstacle);
        if (Link is not null && !standing.SameAs(ours))
        {
            Link.Send(ours = standing);
        }

        Resources.Status.Set(Resources.Log, "sessions", Obstacle);
        Resources.Status.Set(Resources.Log, "authentication", pads is > 0 and <= FewPads
            ? $"Failed sessions have left {pads} authentication pads: find the cause, and run qkd lab reseed if they run out" : null);
    }
}
