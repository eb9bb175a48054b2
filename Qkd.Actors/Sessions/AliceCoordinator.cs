using System.Diagnostics;
using Akka.Actor;
using Qkd.Actors.Links;
using Qkd.Actors.Protocol;

namespace Qkd.Actors.Sessions;

/// <summary>Decides when a session opens, and answers for the fate of keys.</summary>
internal sealed class AliceCoordinator(PartyResources party, IActorRef decoders)
    : Coordinator(party, decoders, Listener.Props(Key(party.LinkSecret))), IDisposable
{
    public const string PlanningProblem = "planning";

    /// <summary>One session is acquired while the one before it is post-processed.</summary>
    private const int MaxSessions = 2;

    private readonly CancellationTokenSource stopping = new();
    private bool planning;

    /// <summary>The session whose light or estimate the next one waits for.</summary>
    private Session? acquiring;

    public void Dispose()
    {
        stopping.Cancel();
        stopping.Dispose();
    }

    protected override void OnReceive(object message)
    {
        if (message is Planned planned)
        {
            planning = false;
            Resources.Status.Set(Resources.Log, PlanningProblem, planned.Problem);
            if (planned.Plan is null)
            {
                Resources.Planner.Backoff.Fail(padSpent: false);
            }
            else if (Ready)
            {
                Open(planned.Plan);
            }
        }
        else
        {
            base.OnReceive(message);
        }

        PlanIfDue();
    }

    protected override void OnPeerMessage(Received received)
    {
        // A session that is no longer here can never commit, so the store's answer is final.
        if (received.Message is Inquiry inquiry && !Sessions.ContainsKey(inquiry.Session))
        {
            received.Link.Send(new Fate(inquiry.Session, Resources.Keys.WasCommitted(inquiry.Session)));
        }
    }

    protected override void OnPassed(Session session, IStage stage)
    {
        // After a fault, the next session waits until this one has closed and set the pause.
        bool lightIsFree = stage is EstimationStage || (stage is AcquisitionStage && Resources.Planner.Hurries);
        if (lightIsFree && session == acquiring && session.Ending is not { Fault: true })
        {
            acquiring = null;
        }
    }

    protected override void OnClosed(Session session)
    {
        acquiring = acquiring == session ? null : acquiring;
        Backoff backoff = Resources.Planner.Backoff;
        if (session.Committed)
        {
            backoff.Reset();
            Resources.Planner.Pacer.Learn(session);
        }
        else if (session.Ending is { Fault: true })
        {
            backoff.Fail(session.PadSpent);
        }

        Resources.Status.Set(Resources.Log, "backoff", backoff.Warning);
    }

    private void PlanIfDue()
    {
        if (Ready && !planning && acquiring is null && Sessions.Count < MaxSessions && Resources.Planner.Due)
        {
            planning = true;
            CancellationToken cancellation = stopping.Token;
            Task.Factory.StartNew(() => Resources.Planner.Plan(cancellation), cancellation, TaskCreationOptions.LongRunning, TaskScheduler.Default)
                .PipeTo(Self, success: plan => new Planned(plan, null),
                    failure: error => new Planned(null, $"No session can be opened: {error.GetBaseException().Message}"));
        }
    }

    private void Open(Opening plan)
    {
        Activity? span = Tracing.Start("session", traceParent: null);
        plan = plan with { Session = span is null ? LinkKey.NewNonce() : Guid.Parse(span.TraceId.ToHexString()), TraceParent = span?.Id };
        Resources.Planner.Opened(plan);
        acquiring = new Session(plan, Link!, Resources, span);
        _ = acquiring.Peer.Post(plan);
        Start(acquiring);
    }

    private sealed record Planned(Opening? Plan, string? Problem);
}
