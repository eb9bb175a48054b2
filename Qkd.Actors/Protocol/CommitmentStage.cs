using Qkd.Actors.Sessions;
using Qkd.Actors.Solving;
using Qkd.Solver.Tradeoff;

namespace Qkd.Actors.Protocol;

internal sealed record Offer(string[] Entries) : SessionMessage;

internal sealed record Lacking(string[] Entries) : SessionMessage;

/// <param name="Live">Made for one session, so that the receiving database may evict it too.</param>
internal sealed record Supply(TradeoffEntry Entry, bool Live) : SessionMessage;

/// <summary>
/// Fixes the candidate trade-off functions before the first round, as the theorem demands. Bob offers his best,
/// Alice ranks them with her own and offers the result, which is the shortlist. Each fetches and checks what it lacks.
/// </summary>
internal sealed class CommitmentStage(PartyResources party, LiveSolve liveSolve) : IStage
{
    public string Name => "commitment";

    public void AsAlice(Session session)
    {
        Fetch(session);
        session.Shortlist = Share(session, Best(session));
    }

    public void AsBob(Session session)
    {
        liveSolve.Provide(session);
        Share(session, Best(session));
        session.Shortlist = Fetch(session);
    }

    private string[] Best(Session session) => party.Policy.Candidates == Candidates.All
        ? [.. party.Rank(session, session.Plan.Expected[0], int.MaxValue)]
        : [.. session.Plan.Expected.SelectMany(channel => party.Rank(session, channel, 1)).Distinct()];

    private string[] Share(Session session, string[] entries)
    {
        session.Peer.Send(new Offer(entries));
        foreach (string id in session.Peer.Receive<Lacking>().Entries)
        {
            TradeoffEntry entry = party.Tradeoffs.Find(id) ?? throw SessionEndedException.Fault($"entry {id} has left {party.Party}'s database");
            session.Peer.Send(new Supply(entry, party.Tradeoffs.IsLive(id)));
        }

        return entries;
    }

    private string[] Fetch(Session session)
    {
        string[] offered = session.Peer.Receive<Offer>().Entries;
        string[] lacking = [.. offered.Where(id => !party.Tradeoffs.Contains(id))];
        session.Peer.Send(new Lacking(lacking));
        for (int fetched = 0; fetched < lacking.Length; fetched++)
        {
            session.ShowProgress(Name, (double)fetched / lacking.Length);
            Supply supply = session.Peer.Receive<Supply>();
            party.Tradeoffs.Add(supply.Entry, supply.Live);
        }

        return offered;
    }
}
