using Qkd.Actors.Sessions;
using Qkd.Drivers;
using Qkd.Stages;
using Qkd.Stages.Announcement;

namespace Qkd.Actors.Protocol;

internal sealed record Outcomes(AnnouncementBlock Block) : SessionMessage;

internal sealed record TestSymbols(BitString Symbols) : SessionMessage;

/// <summary>Bob announces designations, cells and test outcomes, Alice her test symbols. Both count them and keep the raw key.</summary>
internal sealed class AnnouncementStage(PartyResources party) : IStage
{
    /// <summary>Alice answers after so many blocks, which bounds what waits in her memory however slow she is.</summary>
    private const int BlocksPerTurn = 16;

    public string Name => "announcement";

    public void AsAlice(Session session)
    {
        AliceRounds rounds = session.Symbols!;
        for (bool first = true; !rounds.Complete; first = false)
        {
            var answers = new List<BitString>();
            while (!rounds.Complete && answers.Count < BlocksPerTurn)
            {
                answers.Add(rounds.Sift(session.Peer.Receive<Outcomes>().Block));
            }

            if (first)
            {
                SpendRecording(session);
            }

            answers.ForEach(symbols => session.Peer.Send(new TestSymbols(symbols)));
        }

        Keep(session, rounds.Counts, rounds.RawKey);
    }

    public void AsBob(Session session)
    {
        BobRounds rounds = session.Outcomes!;
        IReadOnlyList<AnnouncementBlock> blocks = rounds.Announcements;
        SpendRecording(session);
        foreach (int[] turn in Enumerable.Range(0, blocks.Count).Chunk(BlocksPerTurn))
        {
            session.ShowProgress(Name, (double)turn[0] / blocks.Count);
            Array.ForEach(turn, block => session.Peer.Send(new Outcomes(blocks[block])));
            Array.ForEach(turn, block => rounds.Count(block, session.Peer.Receive<TestSymbols>().Symbols));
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
