namespace Qkd.Storage.Keys;

/// <summary>A slave application's request for keys that a master drew.</summary>
internal sealed record Claim(string Master, string Slave, Guid[] KeyIds);

internal enum ClaimOutcome
{
    Delivered,

    /// <summary>Unknown, expired, already fetched, or drawn by another master.</summary>
    NotFound,

    /// <summary>Drawn for another application.</summary>
    NotTheSlave,

    /// <summary>The stores are in <see cref="Discord"/>.</summary>
    Halted,
}

internal sealed record ClaimResult(ClaimOutcome Outcome, DeliveredKey[] Keys);

/// <summary>Drawn keys, which stay on the tape until each of their slaves at this side has claimed them, or they expire.</summary>
internal sealed class HeldKeys(KeyFile file, KeyTape tape, ApplicationAccounts accounts, TimeProvider clock)
{
    public const int MaxKeys = 1_000_000;

    // Keeps each change short, so that claims do not wait behind a long sweep.
    private const int ErasedAtOnce = 1000;

    /// <summary>In place of a slave, for a key whose slaves are all at the master's side.</summary>
    private const string Nobody = "";

    private long Now => clock.GetUtcNow().ToUnixTimeMilliseconds();

    /// <summary>Serves each claim in full or not at all, in one commit. Needs no peer.</summary>
    public ClaimResult[] Claim(IReadOnlyList<Claim> claims) => file.Change(books => claims.Select(claim => Claim(books, claim)).ToArray());

    /// <summary>Erases the oldest keys whose time is up, and returns how many.</summary>
    public int Expire() => file.Change(books =>
    {
        // A doubtful batch keeps its bytes, since they may yet return to the pool.
        List<Row> expired = Select("start < ?1 ORDER BY start LIMIT ?2", books.SettledHead(), ErasedAtOnce).FindAll(row => row.Expires <= Now);
        foreach (Row row in expired)
        {
            Erase(books, row);
            books.Expired += row.Bytes;
        }

        return expired.Count;
    });

    /// <summary>Takes from an application all the keys that wait for it, and returns how many. They count as expired.</summary>
    public long Drop(string slave)
    {
        long dropped = 0;
        while (file.Change(books => DropSome(books, slave)) is > 0 and int some)
        {
            dropped += some;
        }

        return dropped;
    }

    /// <summary>Inside a change: holds the peer's batch, in doubt until it is settled. Returns why not, or null.</summary>
    public DrawRefusal? HoldForPeer(Books books, DrawBatch batch, HoldTerms terms)
    {
        if (batch.Start != books.Head || batch.Draws.Sum(draw => draw.Bytes) > books.Tail - books.Head)
        {
            return new DrawRefusal(DrawFault.JustExported);
        }

        if (FindLimit(books, batch.Draws, draw => draw.FarSlaves, terms) is { } refusal)
        {
            return refusal;
        }

        (books.DoubtfulBatch, books.DoubtfulFrom) = (batch.Id, batch.Start);
        foreach (Draw draw in batch.Draws)
        {
            Array.ForEach(draw.KeyIds, id => HoldNext(books, id, draw, draw.FarSlaves, terms));
        }

        return null;
    }

    /// <summary>Inside a change: the limit that holding these draws for their slaves at this side would pass, or null.</summary>
    public DrawRefusal? FindLimit(Books books, Draw[] draws, Func<Draw, string[]> slavesHere, HoldTerms terms)
    {
        if (accounts.FindOverdrawn(draws, slavesHere, terms) is { } slave)
        {
            return new DrawRefusal(DrawFault.SlaveAtLimit, slave);
        }

        // Held key does not pause sessions, so this is what bounds the file.
        bool full = books.HeldKeys + draws.Sum(draw => draw.KeyIds.Length) > MaxKeys
            || books.Held >= Math.Max(books.CapacityOrDefault(), terms.BytesEach);
        return full ? new DrawRefusal(DrawFault.SideAtLimit) : null;
    }

    /// <summary>Inside a change: holds the bytes at the head as one key of a draw.</summary>
    public void HoldNext(Books books, Guid id, Draw draw, string[] slaves, HoldTerms terms)
    {
        file.Database.Execute("INSERT INTO held VALUES (?1, ?2, ?3, ?4, ?5, ?6)",
            books.Head, id, draw.KeyBytes, draw.Master, slaves.FirstOrDefault(Nobody), Now + (long)terms.Lifetime.TotalMilliseconds);
        foreach (string additional in slaves.Skip(1))
        {
            file.Database.Execute("INSERT INTO slaves VALUES (?1, ?2, ?3, 1)", books.Head, additional, draw.KeyBytes);
        }

        books.Head += draw.KeyBytes;
        books.Held += draw.KeyBytes;
        books.HeldKeys++;
    }

    /// <summary>Inside a change: keeps the doubtful batch if the peer delivered it, and else returns it to the pool.</summary>
    public void Settle(Books books, Guid deliveredByPeer)
    {
        if (books.DoubtfulBatch == deliveredByPeer)
        {
            foreach (Row row in Select("start >= ?1 AND slave = ?2", books.DoubtfulFrom, Nobody))
            {
                Erase(books, row);
                books.Delivered += row.Bytes;
            }
        }
        else if (books.DoubtfulBatch is not null)
        {
            Select("start >= ?1", books.DoubtfulFrom).ForEach(row => Release(books, row));
            books.Head = books.DoubtfulFrom;
        }

        books.DoubtfulBatch = null;
    }

    private ClaimResult Claim(Books books, Claim claim)
    {
        if (books.Halt() != Discord.None)
        {
            return new ClaimResult(ClaimOutcome.Halted, []);
        }

        Row[] rows = [.. claim.KeyIds.Distinct().SelectMany(id => Select("id = ?1 AND expires > ?2", id, Now))];
        bool?[] awaited = [.. rows.Select(row => IsAwaited(row, claim.Slave))];
        if (awaited.Contains(null))
        {
            return new ClaimResult(ClaimOutcome.NotTheSlave, []);
        }

        if (awaited.Contains(false) || rows.Count(row => row.Master == claim.Master) < claim.KeyIds.Length)
        {
            return new ClaimResult(ClaimOutcome.NotFound, []);
        }

        // An application can know a key's random id only if the peer delivered the batch.
        if (books.DoubtfulBatch is Guid batch && rows.Any(row => row.Start >= books.DoubtfulFrom))
        {
            Settle(books, batch);
        }

        accounts.CountFetched(claim.Slave, rows.Length, rows.Sum(row => (long)row.Bytes));
        return new ClaimResult(ClaimOutcome.Delivered, [.. rows.Select(row => HandOut(books, row, claim.Slave))]);
    }

    private DeliveredKey HandOut(Books books, Row row, string slave)
    {
        bool last = StopAwaiting(row, slave);
        if (last)
        {
            Release(books, row);
            books.Delivered += row.Bytes;
        }

        return tape.Take(row.Id, row.Start, row.Bytes, erase: last);
    }

    private int DropSome(Books books, string slave)
    {
        List<Row> rows = Select(
            "start IN (SELECT start FROM slaves WHERE start < ?1 AND name = ?2 AND awaited LIMIT ?3)", books.SettledHead(), slave, ErasedAtOnce);
        foreach (Row row in rows)
        {
            if (StopAwaiting(row, slave))
            {
                Erase(books, row);
                books.Expired += row.Bytes;
            }
        }

        return rows.Count;
    }

    /// <summary>Null if the key was not drawn for this slave.</summary>
    private bool? IsAwaited(Row row, string slave) => file.Database.Query<bool?>(
        "SELECT awaited FROM slaves WHERE start = ?1 AND name = ?2", found => found.GetBoolean(0), row.Start, slave).FirstOrDefault();

    /// <summary>Returns whether no other slave awaits the key.</summary>
    private bool StopAwaiting(Row row, string slave)
    {
        file.Database.Execute("UPDATE slaves SET awaited = 0 WHERE start = ?1 AND name = ?2", row.Start, slave);
        return file.Database.Number("SELECT count(*) FROM slaves WHERE start = ?1 AND awaited", row.Start) == 0;
    }

    private void Erase(Books books, Row row)
    {
        Release(books, row);
        tape.Erase(row.Start, row.Start + row.Bytes);
    }

    private void Release(Books books, Row row)
    {
        file.Database.Execute("DELETE FROM held WHERE start = ?1", row.Start);
        books.Held -= row.Bytes;
        books.HeldKeys--;
    }

    private List<Row> Select(string condition, params object[] values) => file.Database.Query(
        $"SELECT start, id, bytes, master, expires FROM held WHERE {condition}",
        row => new Row(row.GetInt64(0), row.GetGuid(1), row.GetInt32(2), row.GetString(3), row.GetInt64(4)), values);

    private sealed record Row(long Start, Guid Id, int Bytes, string Master, long Expires);
}
