namespace Qkd.Storage.Keys;

/// <summary>The draws that a side can offer, and why it cannot offer the others.</summary>
internal sealed record Proposal(DrawBatch Batch, Dictionary<Draw, DrawRefusal> Refused);

/// <summary>
/// The steps that keep two stores in step; docs/key-delivery.md gives the argument. The master proposes a batch, the
/// peer holds it, and the master delivers it. The master's next position tells the peer whether it did.
/// </summary>
internal sealed class KeyLedger(KeyFile file, KeyTape tape, HeldKeys held, ExportParcels exports, ApplicationAccounts accounts)
{
    // In memory on purpose: a proposal must not outlive its process.
    private Guid? proposed;

    /// <summary>This side's position. The peer reads it as a verdict on any open proposal, so that is withdrawn.</summary>
    public LedgerPosition Position() => file.Change(books =>
    {
        proposed = null;
        return new LedgerPosition(books.SettledHead(), books.Tail, KeyEndingAt(books.Tail), books.LastBatch, exports.NotAgreed());
    });

    /// <summary>Inside a change: catches up with the peer, and holds the batch that it offers, if any. Returns why it was not held.</summary>
    public DrawRefusal? Follow(Books books, LedgerPosition peer, DrawBatch? offer, HoldTerms terms)
    {
        books.Diverged = !CatchUp(books, peer);
        return books.Halt() != Discord.None ? new DrawRefusal(DrawFault.Halted) : offer is null ? null : held.HoldForPeer(books, offer, terms);
    }

    /// <summary>A batch of those draws that this side can serve, first come first served. Writes nothing.</summary>
    public Proposal Propose(IEnumerable<Draw> draws, HoldTerms terms) => file.Change(books =>
    {
        long left = books.Tail - books.Head;
        var covered = new List<Draw>();
        var refused = new Dictionary<Draw, DrawRefusal>();
        foreach (Draw draw in draws)
        {
            DrawRefusal? refusal = draw.Bytes > left ? new DrawRefusal(DrawFault.PoolTooLow, $"{8 * draw.Bytes}")
                : draw.NearSlaves is [] ? null
                : held.FindLimit(books, [.. covered, draw], each => each.NearSlaves, terms);
            if (refusal is null)
            {
                covered.Add(draw);
                left -= draw.Bytes;
            }
            else
            {
                refused[draw] = refusal;
            }
        }

        var batch = new DrawBatch(Guid.NewGuid(), books.Head, [.. covered]);
        proposed = batch.Id;
        return new Proposal(batch, refused);
    });

    /// <summary>Spends a batch that the peer holds, and returns each draw's keys; null if it was withdrawn or an export came first.</summary>
    public DeliveredKey[][]? Deliver(DrawBatch batch, HoldTerms terms) => file.Change(books =>
    {
        if (proposed != batch.Id || books.Head != batch.Start || books.DoubtfulBatch is not null || books.Halt() != Discord.None)
        {
            return null;
        }

        books.LastBatch = batch.Id;
        return batch.Draws.Select(draw => Deliver(books, draw, terms)).ToArray();
    });

    public Guid KeyEndingAt(long tail) => file.Database.Query(
        "SELECT id FROM keys WHERE stop = ?1 AND stop > start ORDER BY n DESC LIMIT 1", row => row.GetGuid(0), tail).FirstOrDefault();

    /// <summary>Bob prepares a key before Alice commits it, so each side has the other's newest key, and in the same place.</summary>
    public bool HasKey(Guid id, long stop) => stop == file.Database.Number("SELECT stop FROM keys WHERE id = ?1", id);

    private DeliveredKey[] Deliver(Books books, Draw draw, HoldTerms terms)
    {
        var keys = new List<DeliveredKey>();
        foreach (Guid id in draw.KeyIds)
        {
            keys.Add(tape.Take(id, books.Head, draw.KeyBytes, erase: draw.NearSlaves is []));
            if (draw.NearSlaves is [])
            {
                books.Head += draw.KeyBytes;
                books.Delivered += draw.KeyBytes;
            }
            else
            {
                held.HoldNext(books, id, draw, draw.NearSlaves, terms);
            }
        }

        accounts.CountDrawn(draw.Master, keys.Count, draw.Bytes);
        return [.. keys];
    }

    private bool CatchUp(Books books, LedgerPosition peer)
    {
        if (!HasKey(peer.NewestKey, peer.Tail))
        {
            return false;
        }

        books.Tail = Math.Max(books.Tail, peer.Tail);
        held.Settle(books, peer.LastBatch);
        return exports.Follow(books, peer) && peer.Head <= books.Head;
    }
}
