namespace Qkd.Storage.Keys;

/// <summary>
/// A party's secrets: session keys and authentication pads. Thread-safe, and several processes may hold the file.
/// Every change is durable before it returns; one that the disk refuses throws <see cref="IOException"/> and changes nothing.
/// </summary>
internal sealed class KeyStore : IDisposable
{
    public const int SeedBytes = PadPool.SeedBytes, PadCapacity = PadPool.Capacity;
    public const long DefaultCapacityBits = 2_000_000_000;

    /// <summary>Spent keys whose ids are remembered. Bob is never in doubt about any but the newest.</summary>
    public const int RememberedKeys = 1000;

    private readonly KeyTape tape;
    private readonly PadPool pads;

    /// <param name="path">The file, created if missing.</param>
    /// <param name="capacityBits">Null keeps the capacity that the store was last given.</param>
    /// <param name="clock">Times the expiry of unclaimed keys.</param>
    public KeyStore(string path, long? capacityBits = null, TimeProvider? clock = null)
    {
        File = new KeyFile(path);
        tape = new KeyTape(File.Database);
        pads = new PadPool(File.Database);
        Accounts = new ApplicationAccounts(File.Database);
        Held = new HeldKeys(File, tape, Accounts, clock ?? TimeProvider.System);
        Exports = new ExportParcels(File, tape);
        Ledger = new KeyLedger(File, tape, Held, Exports, Accounts);
        if (capacityBits is long bits)
        {
            File.Change(books => books.Capacity = (bits + 7) / 8);
        }
    }

    public KeyFile File { get; }

    public KeyLedger Ledger { get; }

    public HeldKeys Held { get; }

    public ExportParcels Exports { get; }

    public ApplicationAccounts Accounts { get; }

    /// <summary>Unless this is none, the store spends no pad and no key.</summary>
    public Discord Discord => File.ReadBooks().Halt();

    public bool Seeded => PoolId.Length > 0;

    /// <summary>The public name of the pre-shared secret, equal at both sides; empty before the first seed.</summary>
    public string PoolId => pads.Id;

    public UInt128 HashKey => pads.HashKey;

    public int PadsLeft => pads.Left;

    public long PadsSpent => pads.First ?? pads.NextRefill;

    public long NextRefillPad => pads.NextRefill;

    /// <summary>Bob's keys that wait for Alice's decision: none or one.</summary>
    public IReadOnlyList<Guid> Prepared => File.Database.Query("SELECT id FROM keys WHERE prepared", row => row.GetGuid(0));

    public long AvailableBits => Summary().AvailableBits;

    public long CapacityBits => Summary().CapacityBits;

    /// <summary>Whether acquisition should pause. Sessions under way are still stored.</summary>
    public bool IsFull => Summary().IsFull();

    /// <summary>Alice's session numbers: 1, 2, and so on, never repeated.</summary>
    public long NextSession() => File.Change(books => ++books.LastSession);

    /// <summary>Replaces the hash key and all pads. A secret seen before is ignored, so a restart never revives a pad.</summary>
    public void Seed(ReadOnlySpan<byte> secret)
    {
        InputException.ThrowUnless(secret.Length >= SeedBytes, $"a pre-shared secret needs {SeedBytes} bytes, but this one has {secret.Length}");
        byte[] copy = secret[..SeedBytes].ToArray();
        File.Change(_ => pads.Seed(copy));
        Array.Clear(copy);
    }

    /// <summary>Alice's next pad; null if none is left.</summary>
    public PadGrant? SpendNextPad() => File.Change(books => pads.First is long first ? SpendPad(books, first) : null);

    /// <summary>Bob's copy of the pad that Alice names, spent with all earlier ones; null if it is unknown or already spent.</summary>
    /// <param name="pool">Hers. Spending her number in a newer pool would look as if her store had gone back.</param>
    public PadGrant? SpendPad(long index, string? pool = null) => File.Change(books => (pool ?? pads.Id) == pads.Id ? SpendPad(books, index) : null);

    /// <summary>Why a session of this kind may use neither the store nor its pads, with the remedy; null if it may.</summary>
    public string? FindKindFault(bool simulated) => FindOtherKind(simulated) ?? (!simulated && pads.Exposed
        ? "the authentication pool was refilled from simulated key, which gives away its hash key: run qkd lab reseed"
        : null);

    /// <summary>A store takes the kind of its first key. One that holds both, from format 1, counts as real.</summary>
    public string? FindOtherKind(bool simulated)
    {
        List<bool> kind = File.Database.Query("SELECT simulated FROM keys ORDER BY simulated LIMIT 1", row => row.GetBoolean(0));
        return (kind, simulated) switch
        {
            ([false], true) => $"{File.Path} is a store of real key, and simulated, seeded or replayed key is not secret: "
                + "give this run another data folder (--data)",
            ([true], false) => $"{File.Path} is a store of simulated key, which real key must not join: "
                + "give real data another data folder (--data), at both parties",
            _ => null,
        };
    }

    /// <summary>Erases all key and pads and starts a new history, which ends any discord. Returns the bits erased; they count as expired.</summary>
    public long Empty() => File.Change(books =>
    {
        long bits = Summary().StoredBits;
        File.Database.Execute("DELETE FROM held; DELETE FROM parcels; DELETE FROM tape; DELETE FROM keys");
        pads.Erase();
        File.Steps.BeginAnew();
        books.Expired += bits / 8;
        (books.Head, books.Tail, books.Held, books.HeldKeys, books.LastBatch, books.DoubtfulBatch) = (0, 0, 0, 0, Guid.Empty, null);
        (books.Diverged, books.Discord, books.Heard, books.Confirmed) = (false, Discord.None, null, 0);
        return bits;
    });

    /// <summary>Bob stores a key that is not usable until it is committed.</summary>
    public void Prepare(SessionKey key) => File.Change(books => Stage(books, key));

    /// <summary>Bob follows Alice's decision. Does nothing unless the key is prepared.</summary>
    public void Resolve(Guid id, bool commit) => File.Change(books => Resolve(books, id, commit));

    /// <summary>Alice decides that both sides keep the key.</summary>
    public void Commit(SessionKey key) => File.Change(books =>
    {
        Stage(books, key);
        Resolve(books, key.Id, commit: true);
    });

    public bool WasCommitted(Guid id) => File.Database.Number("SELECT count(*) FROM keys WHERE id = ?1 AND NOT prepared", id) > 0;

    /// <summary>One indexed query, cheap enough for every scrape and status request.</summary>
    public KeySummary Summary() => File.Database.Query("""
        SELECT json, (SELECT coalesce(sum(stop - start), 0) FROM parcels WHERE NOT written), (SELECT count(*) FROM pads WHERE usable),
            EXISTS (SELECT 1 FROM tape WHERE simulated) OR coalesce((SELECT simulated FROM keys ORDER BY n DESC LIMIT 1), 0)
        FROM books
        """, row =>
    {
        Books books = KeyFile.ParseBooks(row.GetString(0));
        return new KeySummary(8 * (books.Tail - books.Head), 8 * books.Held, 8 * row.GetInt64(1), 8 * books.Delivered, 8 * books.Exported,
            8 * books.Expired, 8 * books.CapacityOrDefault(), row.GetInt32(2), row.GetBoolean(3));
    })[0];

    /// <summary>The keys with bits available and the latest spent ones, oldest first.</summary>
    public IReadOnlyList<StoredKey> List()
    {
        Books books = File.ReadBooks();
        return File.Database.Query(
            "SELECT session, id, stop - start, max(0, min(stop, ?2) - max(start, ?1)), simulated, prepared FROM keys ORDER BY n",
            row => new StoredKey(row.GetInt64(0), row.GetGuid(1), 8 * row.GetInt64(2), 8 * row.GetInt64(3), row.GetBoolean(4), row.GetBoolean(5)),
            books.Head, books.Tail);
    }

    public void Dispose() => File.Dispose();

    private PadGrant? SpendPad(Books books, long index)
    {
        books.Halt().ThrowIfAny(File.Path);
        return pads.Spend(index);
    }

    private void Stage(Books books, SessionKey key)
    {
        if (File.Database.Number("SELECT count(*) FROM keys WHERE id = ?1", key.Id) > 0)
        {
            return;
        }

        if (Prepared is [Guid other])
        {
            throw new InvalidOperationException($"key {other} must be resolved before another is stored");
        }

        books.Halt().ThrowIfAny(File.Path);
        if (FindKindFault(key.Simulated) is { } fault)
        {
            throw new InputException(fault);
        }

        byte[] packed = key.Key.ToPacked();
        try
        {
            Span<byte> whole = packed.AsSpan(0, (int)(key.Key.Length / 8));
            Span<byte> refill = whole[..(key.RefillPads * PadPool.PadBytes)], rest = whole[refill.Length..];
            pads.Stage(key.FirstRefillPad, refill, key.Simulated);
            tape.Write(books.Tail, rest, key.Simulated);
            File.Database.Execute("INSERT INTO keys VALUES (NULL, ?1, ?2, ?3, ?4, ?5, 1)",
                key.Id, key.Session, books.Tail, books.Tail + rest.Length, key.Simulated);
        }
        finally
        {
            Array.Clear(packed);
        }
    }

    private void Resolve(Books books, Guid id, bool commit)
    {
        List<TapeRange> prepared = File.Database.Query(
            "SELECT start, stop FROM keys WHERE id = ?1 AND prepared", row => new TapeRange(row.GetInt64(0), row.GetInt64(1)), id);
        if (prepared is not [var range])
        {
            return;
        }

        // The tail has passed the key if the ledger heard of Alice's commit first.
        commit |= books.Tail > range.Start;
        pads.Resolve(commit);
        if (commit)
        {
            books.Tail = range.Stop;
            File.Database.Execute("UPDATE keys SET prepared = 0 WHERE id = ?1", id);
            File.Database.Execute("DELETE FROM keys WHERE n <= (SELECT max(n) FROM keys) - ?1 AND (stop < ?2 OR stop = start)", RememberedKeys, books.Head);
        }
        else
        {
            tape.Erase(range.Start, range.Stop);
            File.Database.Execute("DELETE FROM keys WHERE id = ?1", id);
        }
    }
}
