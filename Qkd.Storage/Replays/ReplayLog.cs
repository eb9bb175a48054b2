namespace Qkd.Storage.Replays;

/// <summary>The fingerprints of all recorded rounds that a party has used. It never forgets one.</summary>
internal sealed class ReplayLog(string path) : IDisposable
{
    private readonly Database database = new(path, "PRAGMA synchronous = EXTRA", "CREATE TABLE fingerprints (value INTEGER PRIMARY KEY)");

    /// <summary>Whether any of these was recorded before.</summary>
    public bool Seen(IReadOnlyList<long> fingerprints) =>
        database.Number("SELECT EXISTS (SELECT 1 FROM json_each(?1) AS given JOIN fingerprints USING (value))", Json.Write(fingerprints)) != 0;

    /// <summary>On disk when it returns.</summary>
    public void Record(IReadOnlyList<long> fingerprints) =>
        database.Execute("INSERT OR IGNORE INTO fingerprints SELECT value FROM json_each(?1)", Json.Write(fingerprints));

    public void Dispose() => database.Dispose();
}
