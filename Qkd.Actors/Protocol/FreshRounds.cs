using Qkd.Actors.Sessions;
using Qkd.Drivers;
using Qkd.Stages.Screening;

namespace Qkd.Actors.Protocol;

/// <summary>Holds a session's rounds against those that the party has used before, and notes them as used.</summary>
internal static class FreshRounds
{
    /// <summary>A live link runs for days, so it stores few marks a session, but looks up many.</summary>
    private const int StoredMarks = 32, SoughtMarks = 256;

    /// <summary>Before anything is announced. Even a session without key spends its rounds: in a second try, public rounds would make key.</summary>
    public static void SpendRecording(PartyResources party, Session session)
    {
        if (party.Device is IRecorded recording && !session.RecordingSpent)
        {
            IReadOnlyList<long> marks = recording.Fingerprints(session.Plan.FirstRound, session.Plan.Rounds);
            Spend(party, marks, marks, $"{party.Party} has replayed these rounds before, so a key from them would not be secret");
            session.RecordingSpent = true;
        }
    }

    public static void SpendLive(PartyResources party, RepeatFinder rounds)
    {
        if (party.Device is not IRecorded && party.Replays is not null)
        {
            long[] marks = rounds.Marks(SoughtMarks);
            Spend(party, marks, [.. marks.Take(StoredMarks)], $"{party.Party}'s device repeats rounds of an earlier session, so a key from them "
                + "would not be secret; look for a buffer that is sent again, or a random source that starts from the same seed");
        }
    }

    private static void Spend(PartyResources party, IReadOnlyList<long> sought, IReadOnlyList<long> stored, string reason)
    {
        if (!party.Policy.AllowReplay && party.Replays!.Seen(sought))
        {
            throw SessionEndedException.Fault(reason);
        }

        party.Replays!.Record(stored);
    }
}
