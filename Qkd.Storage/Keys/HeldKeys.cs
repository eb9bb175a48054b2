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
}

internal sealed record ClaimResult(ClaimOutcome Outcome, DeliveredKey[] Keys);

/// <summary>Keys drawn at the other side, which stay on the tape until their application claims them or they expire.</summary>
internal sealed class HeldKeys(KeyFile file, KeyTape tape, TimeProvider clock)
{
    public const int MaxKeys = 1_000_000;

    // Keeps each change short, so that claims do not wait behind a long sweep.
    private const int ExpiredAtOnce = 1000;

    private long Now => clock.GetUtcNow().ToUnixTimeMilliseconds();

    /// <summary>Serves each claim in full or not at all, in one commit. Needs no peer.</summary>
    public ClaimResult[] Claim(IReadOnlyList<Claim> claims) => file.Change(books => claims.Select(claim => Claim(books, claim)).ToArray());

    /// <summary>Erases the oldest keys whose time is up, and returns how many.</summary>
    public int Expire() => file.Change(books =>
    {
        // A doubtful batch keeps its bytes, since they may yet return to the pool.
        Row[] expired = [.. Select("start < ?1 ORDER BY start LIMIT ?2", books.SettledHead(), ExpiredAtOnce).Where(row => row.Expires <= Now)];
        foreach (Row row in expired)
        {
            Release(books, row);
            tape.Erase(row.Start, row.Start + row.Bytes);
            books.Expired += row.Bytes;
        }

        return expired.Length;
    });

    /// <summary>Inside a change: holds the peer's batch, in doubt until it is settled. Returns why not, or null.</summary>
    public string? Hold(Books books, DrawBatch batch, TimeSpan lifetime)
    {
        if (batch.Start != books.Head || batch.Draws.Sum(draw => draw.Bytes) > books.Tail - books.Head)
        {
            return "the other side has just exported this key";
        }

        if (books.HeldKeys + batch.Draws.Sum(draw => draw.KeyIds.Length) > MaxKeys)
        {
            return $"the other side already holds its limit of {MaxKeys} unclaimed keys";
        }

        (books.DoubtfulBatch, books.DoubtfulFrom) = (batch.Id, batch.Start);
        foreach (Draw draw in batch.Draws)
        {
            foreach (Guid id in draw.KeyIds)
            {
                file.Database.Execute("INSERT INTO held VALUES (?1, ?2, ?3, ?4, ?5, ?6)",
                    books.Head, id, draw.KeyBytes, draw.Master, draw.Slave, Now + (long)lifetime.TotalMilliseconds);
                books.Head += draw.KeyBytes;
                books.Held += draw.KeyBytes;
                books.HeldKeys++;
            }
        }

        return null;
    }

    /// <summary>Inside a change: keeps the doubtful batch if the peer delivered it, and else returns it to the pool.</summary>
    public void Settle(Books books, Guid deliveredByPeer)
    {
        if (books.DoubtfulBatch is Guid batch && batch != deliveredByPeer)
        {
            Select("start >= ?1", books.DoubtfulFrom).ForEach(row => Release(books, row));
            books.Head = books.DoubtfulFrom;
        }

        books.DoubtfulBatch = null;
    }

    private ClaimResult Claim(Books books, Claim claim)
    {
        Row[] rows = [.. claim.KeyIds.Distinct().SelectMany(id => Select("id = ?1 AND expires > ?2", id, Now))];
        if (rows.Any(row => row.Slave != claim.Slave))
        {
            return new ClaimResult(ClaimOutcome.NotTheSlave, []);
        }

        if (rows.Count(row => row.Master == claim.Master) < claim.KeyIds.Length)
        {
            return new ClaimResult(ClaimOutcome.NotFound, []);
        }

        // An application can know a key's random id only if the peer delivered the batch.
        if (rows.Any(row => row.Start >= books.SettledHead()))
        {
            books.DoubtfulBatch = null;
        }

        foreach (Row row in rows)
        {
            Release(books, row);
            books.Delivered += row.Bytes;
        }

        return new ClaimResult(ClaimOutcome.Delivered, [.. rows.Select(row => tape.Spend(row.Id, row.Start, row.Bytes))]);
    }

    private void Release(Books books, Row row)
    {
        file.Database.Execute("DELETE FROM held WHERE start = ?1", row.Start);
        books.Held -= row.Bytes;
        books.HeldKeys--;
    }

    private List<Row> Select(string condition, params object[] values) => file.Database.Query(
        $"SELECT start, id, bytes, master, slave, expires FROM held WHERE {condition}",
        row => new Row(row.GetInt64(0), row.GetGuid(1), row.GetInt32(2), row.GetString(3), row.GetString(4), row.GetInt64(5)), values);

    private sealed record Row(long Start, Guid Id, int Bytes, string Master, string Slave, long Expires);
}
