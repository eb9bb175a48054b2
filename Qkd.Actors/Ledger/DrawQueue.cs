using Qkd.Storage.Keys;

namespace Qkd.Actors.Ledger;

/// <summary>A master's callers: those that wait, and those whose batch is on offer to the peer.</summary>
internal sealed class DrawQueue(KeyLedger ledger)
{
    // Bounds the time that the peer needs to hold a batch.
    private const int MaxKeysABatch = 512;

    private readonly Queue<PendingDraw> waiting = new();
    private List<PendingDraw> offered = [];

    public bool AnyWaiting => waiting.Count > 0;

    /// <summary>The batch that the peer has yet to answer.</summary>
    public DrawBatch? Open { get; private set; }

    public void Add(PendingDraw draw) => waiting.Enqueue(draw);

    /// <summary>Opens the next batch, and refuses the draws that the pool does not cover. Null if that is all of them.</summary>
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

        DrawBatch batch = ledger.Propose(offered.Select(pending => pending.Draw));
        ILookup<bool, PendingDraw> covered = offered.ToLookup(pending => batch.Draws.Contains(pending.Draw));
        foreach (PendingDraw pending in covered[false])
        {
            pending.Refuse($"the pool holds fewer than the {8 * pending.Draw.Bytes} bits requested");
        }

        offered = [.. covered[true]];
        return Open = offered is [] ? null : batch;
    }

    /// <summary>Closes the open batch on the peer's answer: spends and hands out its keys, or refuses its callers.</summary>
    public void Close(string? refusal)
    {
        DeliveredKey[][]? keys = refusal is null && offered.Exists(pending => !pending.Result.Task.IsCompleted) ? ledger.Deliver(Open!) : null;
        for (int i = 0; i < offered.Count; i++)
        {
            offered[i].Result.TrySetResult(keys is null ? new DrawResult([], refusal ?? "this key has just been exported") : new DrawResult(keys[i]));
        }

        (offered, Open) = ([], null);
    }

    public void RefuseAll(string reason)
    {
        Close(reason);
        while (waiting.TryDequeue(out PendingDraw? pending))
        {
            pending.Refuse(reason);
        }
    }
}
