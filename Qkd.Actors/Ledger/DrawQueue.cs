using Qkd.Storage.Keys;

namespace Qkd.Actors.Ledger;

/// <summary>A master's callers: those that wait, and those whose batch is on offer to the peer.</summary>
internal sealed class DrawQueue(KeyLedger ledger, HoldTerms terms)
{
    // Bounds the time that the peer needs to hold a batch.
    private const int MaxKeysABatch = 512;

    private Queue<PendingDraw> waiting = new();
    private List<PendingDraw> offered = [];

    public bool AnyWaiting => waiting.Count > 0;

    /// <summary>The batch that the peer has yet to answer.</summary>
    public DrawBatch? Open { get; private set; }

    public void Add(PendingDraw draw) => waiting.Enqueue(draw);

    /// <summary>Opens the next batch, and refuses the draws that this side cannot serve. Null if that is all of them.</summary>
    public DrawBatch? Propose()
    {
        for (int keys = 0; keys < MaxKeysABatch && waiting.TryDequeue(out PendingDraw? next);)
        {
            if (!next.Result.Task.IsCompleted)
            {
                offered.Add(next);
                keys += next.Draw.KeyIds.Length;
            }
        }

        Proposal proposal = ledger.Propose(offered.Select(pending => pending.Draw), terms);
        foreach (PendingDraw pending in offered)
        {
            if (proposal.Refused.TryGetValue(pending.Draw, out DrawRefusal? refusal))
            {
                pending.Refuse(refusal);
            }
        }

        offered.RemoveAll(pending => proposal.Refused.ContainsKey(pending.Draw));
        return Open = offered is [] ? null : proposal.Batch;
    }

    /// <summary>Closes the open batch on the peer's answer: spends and hands out its keys, or refuses its callers.</summary>
    public void Close(DrawRefusal? refusal)
    {
        if (refusal is { Fault: DrawFault.SlaveAtLimit })
        {
            // The latest draw for that slave gives way, and the others are offered again.
            int latest = Math.Max(0, offered.FindLastIndex(pending => pending.Draw.FarSlaves.Contains(refusal.Subject)));
            offered[latest].Refuse(refusal);
            offered.RemoveAt(latest);
            waiting = new Queue<PendingDraw>([.. offered, .. waiting]);
        }
        else if (refusal is null && offered.Exists(pending => !pending.Result.Task.IsCompleted) && ledger.Deliver(Open!, terms) is { } keys)
        {
            foreach ((PendingDraw pending, DeliveredKey[] own) in offered.Zip(keys))
            {
                pending.Serve(own);
            }
        }
        else
        {
            offered.ForEach(pending => pending.Refuse(refusal ?? new DrawRefusal(DrawFault.JustExported)));
        }

        (offered, Open) = ([], null);
    }

    public void RefuseAll(DrawRefusal refusal)
    {
        Close(refusal);
        while (waiting.TryDequeue(out PendingDraw? pending))
        {
            pending.Refuse(refusal);
        }
    }
}
