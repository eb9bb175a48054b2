namespace Qkd.Storage.Keys;

/// <summary>
/// The steps that keep two stores in step; docs/key-delivery.md gives the argument. The master proposes a batch, the
/// peer holds it, and the master delivers it. The master's next position tells the peer whether it did.
/// </summary>
internal sealed class KeyLedger(KeyFile file, KeyTape tape, HeldKeys held, ExportParcels exports)
{
    public const string DivergedReason =
        "the two key stores do not hold the same key, as after one was deleted or restored from a backup: " +
        "put the right store back, or remove both keys.db and start with a new pre-shared secret";

    // In memory on purpose: a proposal must not outlive its process.
    private Guid? proposed;

    public bool Diverged => file.ReadBooks().Diverged;

    /// <summary>This side's position. The peer reads it as a verdict on any open proposal, so that is withdrawn.</summary>
    public LedgerPosition Position() => file.Change(books =>
    {
        proposed = null;
        Guid newest = file.Database.Query("SELECT id FROM keys WHERE stop = ?1 AND stop > start ORDER BY n DESC LIMIT 1",
            row => row.GetGuid(0), books.Tail).FirstOrDefault();
        return new LedgerPosition(books.SettledHead(), books.Tail, newest, books.LastBatch, exports.NotAgreed());
    });

    /// <summary>Catches up with the peer, and holds the batch that it offers, if any. Returns why it was not held, or null.</summary>
    public string? Follow(LedgerPosition peer, DrawBatch? offer, TimeSpan lifetime) => file.Change(books =>
    {
        books.Diverged = !CatchUp(books, peer);
        return books.Diverged ? DivergedReason : offer is null ? null : held.Hold(books, offer, lifetime);
    });

    /// <summary>A batch of those draws that the available key covers, first come first served. Writes nothing.</summary>
    public DrawBatch Propose(IEnumerable<Draw> draws) => file.Change(books =>
    {
        long left = books.Tail - books.Head;
        var covered = new List<Draw>();
        foreach (Draw draw in draws.Where(draw => draw.Bytes <= left))
        {
            covered.Add(draw);
            left -= draw.Bytes;
        }

        var batch = new DrawBatch(Guid.NewGuid(), books.Head, [.. covered]);
        proposed = batch.Id;
        return batch;
    });

    /// <summary>Spends a batch that the peer holds, and returns each draw's keys; null if it was withdrawn or an export came first.</summary>
    public DeliveredKey[][]? Deliver(DrawBatch batch) => file.Change(books =>
    {
        if (proposed != batch.Id || books.Head != batch.Start || books.DoubtfulBatch is not null)
        {
            return null;
        }

        DeliveredKey[][] keys = [.. batch.Draws.Select(draw => draw.KeyIds.Select(id =>
        {
            books.Head += draw.KeyBytes;
            return tape.Spend(id, books.Head - draw.KeyBytes, draw.KeyBytes);
        }).ToArray())];
        books.Delivered += books.Head - batch.Start;
        books.LastBatch = batch.Id;
        return keys;
    });

    private bool CatchUp(Books books, LedgerPosition peer)
    {
        // Bob prepares a key before Alice commits it, so each side has the other's newest key, and in the same place.
        if (peer.Tail != file.Database.Number("SELECT stop FROM keys WHERE id = ?1", peer.NewestKey))
        {
            return false;
        }

        books.Tail = Math.Max(books.Tail, peer.Tail);
        held.Settle(books, peer.LastBatch);
        return exports.Follow(books, peer) && peer.Head <= books.Head;
    }
}
