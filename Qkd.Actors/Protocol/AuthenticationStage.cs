using System.Security.Cryptography;
using Qkd.Actors.Sessions;
using Qkd.Stages.Records;
using Qkd.Storage.Keys;

namespace Qkd.Actors.Protocol;

/// <summary>Bob has his key. Alice waits for this, so that she spends no pad on a session that he cannot finish.</summary>
internal sealed record Amplified : SessionMessage;

internal sealed record PadChosen(string Pool, long Pad, long FirstRefillPad, int RefillPads) : SessionMessage;

internal sealed record TranscriptTag(byte[] Tag) : SessionMessage;

internal sealed record KeyCommitted : SessionMessage;

/// <summary>
/// Wegman–Carter tags each way on the whole transcript, which double as a two-phase commit:
/// Bob's tag says that he has stored the key, and Alice's store then decides whether it exists.
/// </summary>
internal sealed class AuthenticationStage(PartyResources party) : IStage
{
    private const int PadBits = 256, RefillBelow = KeyStore.PadCapacity * 3 / 4;

    private readonly KeyStore keys = party.Keys;

    public string Name => "authentication";

    public void AsAlice(Session session)
    {
        session.Peer.Receive<Amplified>();
        PadGrant pad = Spend(session, keys.SpendNextPad);
        int missing = keys.PadsLeft < RefillBelow ? KeyStore.PadCapacity - keys.PadsLeft : 0;
        var chosen = new PadChosen(session.PoolId, pad.Index, keys.NextRefillPad, (int)Math.Min(missing, session.Bits.Length / PadBits));
        session.Peer.Send(chosen);
        session.Peer.Send(new TranscriptTag(session.Peer.Transcript.Tag(pad.AliceTagPad)));
        Verify(session, pad.BobTagPad);

        // Noted now too, in case the session's report is written the moment that its key exists.
        Note(session, chosen);
        Commit(session, () => keys.Commit(KeyOf(session, chosen)));
        CrashPoints.Reach(CrashPoints.Committed);
        Note(session, chosen);
        session.Peer.Send(new KeyCommitted());
    }

    public void AsBob(Session session)
    {
        // An earlier key that is still in doubt is settled first, so that both stores keep one order.
        while (keys.Prepared.Count > 0)
        {
            Task.Delay(100, session.Cancellation).Wait(session.Cancellation);
        }

        session.Peer.Send(new Amplified());
        PadChosen chosen = session.Peer.Receive<PadChosen>();
        if (chosen.Pool != keys.PoolId)
        {
            throw Reseeded();
        }

        PadGrant pad = Spend(session, () => keys.SpendPad(chosen.Pad, chosen.Pool));
        Verify(session, pad.AliceTagPad);
        keys.Prepare(KeyOf(session, chosen));
        CrashPoints.Reach(CrashPoints.Prepared);
        session.Peer.Send(new TranscriptTag(session.Peer.Transcript.Tag(pad.BobTagPad)));

        // Noted now too, in case Alice's decision arrives only after the session has ended.
        Note(session, chosen);
        session.Peer.Receive<KeyCommitted>();
        CrashPoints.Reach(CrashPoints.Committed);
        Commit(session, () => keys.Resolve(session.Id, commit: true));
        Note(session, chosen);
    }

    private static SessionKey KeyOf(Session session, PadChosen chosen) =>
        new(session.Plan.Number, session.Id, session.Bits, session.Report.Simulated, chosen.FirstRefillPad, chosen.RefillPads);

    // Once a session is cancelled, its report may be written and Bob told that its key does not exist.
    private void Commit(Session session, Action store)
    {
        lock (party.CommitTurn)
        {
            session.Cancellation.ThrowIfCancellationRequested();
            store();
            session.Committed = true;
        }
    }

    private void Verify(Session session, UInt128 pad)
    {
        byte[] expected = session.Peer.Transcript.Tag(pad);
        if (!CryptographicOperations.FixedTimeEquals(expected, session.Peer.Receive<TranscriptTag>().Tag))
        {
            throw SessionEndedException.Fault(
                $"{party.Party} rejects the transcript's authentication tag: messages were tampered with, or the pre-shared pools differ");
        }
    }

    private PadGrant Spend(Session session, Func<PadGrant?> spend)
    {
        if (keys.FindKindFault(session.Report.Simulated) is { } fault)
        {
            throw SessionEndedException.Fault(fault);
        }

        PadGrant pad = spend()
            ?? throw SessionEndedException.Fault($"{party.Party} has no unspent authentication pad for this session: run qkd lab reseed");
        session.PadSpent = true;
        CrashPoints.Reach(CrashPoints.PadSpent);
        return keys.PoolId == session.PoolId ? pad : throw Reseeded();
    }

    private static SessionEndedException Reseeded() => SessionEndedException.Fault("the authentication pool was reseeded during the session");

    private void Note(Session session, PadChosen chosen) => session.Report = session.Report with
    {
        Authentication = new AuthenticationReport(session.Peer.Transcript.Epsilon, (long)chosen.RefillPads * PadBits, keys.PadsLeft),
    };
}
