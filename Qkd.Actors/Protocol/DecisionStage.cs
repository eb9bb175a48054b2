using Qkd.Actors.Sessions;
using Qkd.Stages.Decision;
using Qkd.Stages.Records;

namespace Qkd.Actors.Protocol;

internal sealed record Decided(string Entry, long KeyBits) : SessionMessage;

/// <summary>Each party computes ℓ alone, and they go on only if they agree.</summary>
internal sealed class DecisionStage : IStage
{
    public string Name => "decision";

    public static SessionEndedException NoKey(Session session) => SessionEndedException.Verdict(SessionOutcome.NoKey,
        Diagnosis.WhyNoKey(session.Estimate, session.Plan.Expected, session.Plan.Rounds, session.Report.Reconciliation!.FailedFrames));

    public void AsAlice(Session session)
    {
        Decided own = Decide(session);
        session.Peer.Send(own);
        Compare(own, session.Peer.Receive<Decided>());
    }

    public void AsBob(Session session)
    {
        Decided own = Decide(session);
        Compare(session.Peer.Receive<Decided>(), own);
        session.Peer.Send(own);
    }

    private static Decided Decide(Session session)
    {
        long keyBits = session.Length.After(session.Report.Reconciliation!.LeakedBits);
        if (keyBits == 0)
        {
            throw NoKey(session);
        }

        if (keyBits > session.Bits.Length)
        {
            throw SessionEndedException.Verdict(SessionOutcome.Aborted,
                $"impossible statistics: they promise {keyBits} secret bits where the syndromes leave {session.Bits.Length} open; check the calibration");
        }

        if (session.Entry!.AssumesCutoff)
        {
            throw SessionEndedException.Fault($"trade-off entry {session.Entry.Id} assumes a photon-number cutoff, so no key may rest on it");
        }

        session.Report = session.Report with { KeyBits = keyBits };
        return new Decided(session.Entry.Id, keyBits) { Session = session.Id };
    }

    private static void Compare(Decided alice, Decided bob)
    {
        if (alice != bob)
        {
            throw SessionEndedException.Fault(
                $"the parties disagree on the key length: {alice.KeyBits} bits by entry {alice.Entry} at Alice, {bob.KeyBits} by {bob.Entry} at Bob");
        }
    }
}
