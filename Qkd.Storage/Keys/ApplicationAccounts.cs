namespace Qkd.Storage.Keys;

/// <summary>What an application has done at this side, and what waits for it here.</summary>
/// <param name="DrawnKeys">As a master.</param>
/// <param name="FetchedKeys">As a slave.</param>
internal sealed record ApplicationAccount(
    string Name, long DrawnKeys, long DrawnBits, long FetchedKeys, long FetchedBits, long UnclaimedKeys, long UnclaimedBits);

/// <summary>How long drawn keys wait at a side, and how many of them for one application.</summary>
internal sealed record HoldTerms(TimeSpan Lifetime, long KeysEach = HoldTerms.DefaultKeysEach)
{
    public const long DefaultKeysEach = 4096;

    /// <summary>Room for the largest request, or for the most keys at the usual size.</summary>
    public long BytesEach => Math.Max(1 << 24, 32 * KeysEach);
}

/// <summary>The counts by application. The schema's triggers keep those of unclaimed keys. Whatever writes is used inside a change.</summary>
internal sealed class ApplicationAccounts(Database database)
{
    /// <summary>Those with most unclaimed keys first.</summary>
    public List<ApplicationAccount> List(int most = int.MaxValue) => Select("ORDER BY unclaimed_keys DESC, name LIMIT ?1", most);

    /// <summary>The first of the slaves for whom these draws together would pass the limit; null if there is none.</summary>
    public string? FindOverdrawn(IEnumerable<Draw> draws, Func<Draw, string[]> slavesHere, HoldTerms terms)
    {
        foreach (IGrouping<string, Draw> slave in draws.SelectMany(slavesHere, (draw, name) => (draw, name)).GroupBy(x => x.name, x => x.draw))
        {
            ApplicationAccount? account = Select("WHERE name = ?1", slave.Key).FirstOrDefault();
            long keys = (account?.UnclaimedKeys ?? 0) + slave.Sum(draw => draw.KeyIds.Length);
            long bytes = (account?.UnclaimedBits ?? 0) / 8 + slave.Sum(draw => draw.Bytes);
            if (keys > terms.KeysEach || bytes > terms.BytesEach)
            {
                return slave.Key;
            }
        }

        return null;
    }

    public void CountDrawn(string name, long keys, long bytes) => Count("drawn", name, keys, bytes);

    public void CountFetched(string name, long keys, long bytes) => Count("fetched", name, keys, bytes);

    private void Count(string what, string name, long keys, long bytes) => database.Execute($"""
        INSERT INTO applications (name, {what}_keys, {what}_bytes) VALUES (?1, ?2, ?3)
        ON CONFLICT DO UPDATE SET {what}_keys = {what}_keys + ?2, {what}_bytes = {what}_bytes + ?3
        """, name, keys, bytes);

    private List<ApplicationAccount> Select(string clause, params object[] values) => database.Query(
        $"SELECT name, drawn_keys, drawn_bytes, fetched_keys, fetched_bytes, unclaimed_keys, unclaimed_bytes FROM applications {clause}",
        row => new ApplicationAccount(
            row.GetString(0), row.GetInt64(1), 8 * row.GetInt64(2), row.GetInt64(3), 8 * row.GetInt64(4), row.GetInt64(5), 8 * row.GetInt64(6)),
        values);
}
