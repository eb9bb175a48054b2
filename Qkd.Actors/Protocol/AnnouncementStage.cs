using Qkd.Actors.Sessions;
using Qkd.Drivers;
using Qkd.Stages;
using Qkd.Stages.Announcement;

namespace Qkd.Actors.Protocol;

internal sealed record Outcomes(AnnouncementBlock Block) : SessionMessage;

internal sealed record TestSymbols(BitString Symbols) : SessionMessage;

/// <summary>Bob announces designations and test outcomes, Alice her test symbols. Both count them and keep the rest as raw key.</summary>
internal sealed class AnnouncementStage(PartyResources party) : IStage
{
    public string Name => "announcement";

    public void AsAlice(Session session)
    {
        AliceRounds rounds = session.Symbols!;
        var answers = new List<BitString>();
        while (!rounds.Complete)
        {
            answers.Add(rounds.Sift(session.Peer.Receive<Outcomes>().Block));
        }

        SpendRecording(session);
        answers.ForEach(symbols => session.Peer.Send(new TestSymbols(symbols)));
        Keep(session, rounds.Counts, rounds.RawKey);
    }

    public void AsBob(Session session)
    {
        BobRounds rounds = session.Outcomes!;
        IReadOnlyList<AnnouncementBlock> blocks = rounds.Announcements;
        SpendRecording(session);
        for (int block = 0; block < blocks.Count; block++)
        {
            session.ShowProgress(Name, (double)block / blocks.Count);
            session.Peer.Send(new Outcomes(blocks[block]));
        }

        for (int block = 0; block < blocks.Count; block++)
        {
            rounds.Count(block, session.Peer.Receive<TestSymbols>().Symbols);
        }

        Keep(session, rounds.Counts, rounds.RawKey);
    }

    private static void Keep(Session session, long[] counts, BitString rawKey)
    {
        session.Report = session.Report with { Counts = counts };
        session.Bits = rawKey;
        (session.Symbols, session.Outcomes) = (null, null);
    }

    // Even a session without key spends its rounds: in a second try, announced test rounds would become key rounds.
    private void SpendRecording(Session session)
    {
        if (party.Device is IRecorded recording)
        {
            IReadOnlyList<long> marks = recording.Fingerprints(session.Plan.FirstRound, session.Plan.Rounds);
            if (!party.Policy.AllowReplay && party.Replays!.Seen(marks))
            {
                throw SessionEndedException.Fault($"{party.Party} has replayed these rounds before, so a key from them would not be secret");
            }

            party.Replays!.Record(marks);
        }
    }
}
