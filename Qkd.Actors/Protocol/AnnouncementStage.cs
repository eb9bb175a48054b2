using Qkd.Actors.Sessions;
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
                AnnouncementBlock block = session.Peer.Receive<Outcomes>().Block;
                answers.Add(rounds.Sift(block));
                session.Stretches.Append(block.Regions, answers[^1]);
                Heap.Tidy(session.Plan.Rounds);
            }

            if (first)
            {
                FreshRounds.SpendRecording(party, session);
            }

            answers.ForEach(symbols => session.Peer.Send(new TestSymbols(symbols)));
        }

        Keep(session, rounds.Counts, rounds.RawKey);
    }

    public void AsBob(Session session)
    {
        BobRounds rounds = session.Outcomes!;
        IReadOnlyList<AnnouncementBlock> blocks = rounds.Announcements;
        FreshRounds.SpendRecording(party, session);
        foreach (int[] turn in Enumerable.Range(0, blocks.Count).Chunk(BlocksPerTurn))
        {
            session.ShowProgress(Name, (double)turn[0] / blocks.Count);
            Array.ForEach(turn, block => session.Peer.Send(new Outcomes(blocks[block])));
            foreach (int block in turn)
            {
                // Counting lets go of the block.
                (byte[] regions, BitString symbols) = (blocks[block].Regions, session.Peer.Receive<TestSymbols>().Symbols);
                rounds.Count(block, symbols);
                session.Stretches.Append(regions, symbols);
            }

            Heap.Tidy(session.Plan.Rounds);
        }

        Keep(session, rounds.Counts, rounds.RawKey);
    }

    private static void Keep(Session session, long[] counts, BitString rawKey)
    {
        session.Report = session.Report with { Counts = counts };
        session.Bits = rawKey;
        (session.Symbols, session.Outcomes) = (null, null);
    }
}
