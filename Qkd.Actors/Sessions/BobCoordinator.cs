using Akka.Actor;
using Microsoft.Extensions.Logging;
using Qkd.Actors.Links;
using Qkd.Stages.Decision;
using Qkd.Stages.Records;
using Qkd.Storage.Keys;

namespace Qkd.Actors.Sessions;

/// <summary>Joins the sessions that Alice opens, and settles the keys whose fate he missed.</summary>
internal sealed class BobCoordinator(PartyResources party, IActorRef solvers, ActorPath alice)
    : Coordinator(party, solvers, Dialer.Props(Key(party.LinkSecret), "Bob", "Alice", alice / Roles.Sessions / Roles.Endpoint))
{
    /// <summary>Applies Alice's decision to a prepared key, and to the report that called its session aborted.</summary>
    public static void Settle(PartyResources bob, Fate fate)
    {
        bob.Keys.Resolve(fate.Session, fate.Committed);
        bob.Log.LogInformation("The key of session {SessionId} is {Fate}, as at Alice", fate.Session, fate.Committed ? "kept" : "dropped");
        if (fate.Committed && bob.History.Find(fate.Session) is { Decision: { } decision, Reconciliation: { } reconciliation } report)
        {
            long keyBits = new KeyLength(decision.EntropyBits, decision.FiniteSizeBits).After(reconciliation.LeakedBits);
            bob.History.Add(report with { Outcome = SessionOutcome.Key, Reason = null, KeyBits = keyBits }, bob.Tradeoffs.Find(decision.Entry));
        }
    }

    protected override void OnPeerMessage(Received received)
    {
        switch (received.Message)
        {
            case Opening plan:
                Join(plan, received);
                break;
            // A store that went back has forgotten what it committed, so its word on a key counts only once it is checked.
            case Fate fate when StoresAgree && Resources.Keys.Prepared.Contains(fate.Session):
                Settle(Resources, fate);
                break;
        }
    }

    protected override void OnTick()
    {
        foreach (Guid key in Resources.Keys.Prepared.Where(key => !Sessions.ContainsKey(key)))
        {
            Link?.Send(new Inquiry(key));
        }
    }

    private void Join(Opening plan, Received opening)
    {
        var session = new Session(plan, opening.Link, Resources, Tracing.Start("session at Bob", plan.TraceParent));
        session.Peer.Transcript.Append(opening.Bytes);
        if ((Difference ?? Resources.Keys.Discord.Explain()) is { } obstacle)
        {
            session.End(Ending.ByFault(obstacle));
            session.Peer.Announce(session.Ending!);
        }

        Start(session);
    }
}
