using Microsoft.Data.Sqlite;
using Qkd.Solver.Model;
using Qkd.Solver.Tradeoff;
using Qkd.Stages.Records;

namespace Qkd.Storage.History;

/// <summary>One party's latest session reports, each with the entry that decided it. Other processes may read along.</summary>
/// <param name="path">The file, created if missing.</param>
/// <param name="capacity">Sessions kept; the oldest go first.</param>
internal sealed partial class SessionHistory(string path, int capacity = SessionHistory.DefaultCapacity) : IDisposable
{
    public const int DefaultCapacity = 100_000;

    private const int LongestReason = 1000;

    // A power cut may lose the last reports but cannot damage the file. Large pages waste less beside rows of 2 to 4 kB.
    private const string Pragmas = "PRAGMA page_size = 16384; PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL";

    // Reports lie apart from their summaries so that a scan of all sessions reads a few megabytes. Times are Unix milliseconds.
    private const string Schema = """
        CREATE TABLE sessions (
            seq INTEGER PRIMARY KEY, id BLOB NOT NULL UNIQUE, session INTEGER NOT NULL, ended INTEGER NOT NULL, seconds REAL NOT NULL,
            outcome INTEGER NOT NULL, reason TEXT, simulated INTEGER NOT NULL, rounds INTEGER NOT NULL, key_bits INTEGER NOT NULL,
            excess_noise REAL, loss_db REAL, efficiency REAL);
        CREATE TABLE reports (seq INTEGER PRIMARY KEY, entry TEXT, report BLOB NOT NULL);
        CREATE INDEX reports_by_entry ON reports (entry);
        CREATE TABLE entries (id TEXT PRIMARY KEY, entry BLOB NOT NULL);
        CREATE TABLE totals (outcome INTEGER, simulated INTEGER, sessions INTEGER NOT NULL, key_bits INTEGER NOT NULL, PRIMARY KEY (outcome, simulated));
        CREATE TRIGGER drop_report AFTER DELETE ON sessions BEGIN
            DELETE FROM reports WHERE seq = old.seq;
        END;
        CREATE TRIGGER drop_unused_entry AFTER DELETE ON reports BEGIN
            DELETE FROM entries WHERE id = old.entry AND NOT EXISTS (SELECT 1 FROM reports WHERE entry = old.entry);
        END
        """;

    // The tables stay, but version 1 would misread reports with key cells and certificates without a cutoff.
    private const string ToVersion2 = "SELECT 1";

    private readonly Database database = new(path, Pragmas, Schema, ToVersion2);

    /// <summary>Records a session, or replaces its earlier report. A replacement without an entry keeps the earlier one.</summary>
    public void Add(SessionReport report, TradeoffEntry? entry) => database.Transaction(() =>
    {
        long seq = database.Number("SELECT seq FROM sessions WHERE id = ?1", report.Id.ToByteArray());
        if (seq == 0)
        {
            seq = database.Number("SELECT max(seq) FROM sessions") + 1;
        }
        else
        {
            entry ??= FindRecord(report.Id)?.Entry;
            CountInTotals(seq, -1);
            database.Execute("DELETE FROM sessions WHERE seq = ?1", seq);
        }

        InsertSummary(seq, report);
        CountInTotals(seq, +1);
        string? entryId = entry?.Id;
        database.Execute("INSERT INTO reports VALUES (?1, ?2, ?3)", seq, entryId, PackedJson.Pack(report));
        if (entry is not null && database.Number("SELECT 1 FROM entries WHERE id = ?1", entryId) == 0)
        {
            database.Execute("INSERT INTO entries VALUES (?1, ?2)", entryId, PackedJson.Pack(entry));
        }

        database.Execute("DELETE FROM sessions WHERE seq <= ?1", seq - capacity);
    });

    /// <summary>Newest first, of the sessions numbered below <paramref name="before"/>.</summary>
    public IReadOnlyList<SessionReport> Latest(int count, long before = long.MaxValue) =>
        Reports("WHERE session < ?1 ORDER BY seq DESC LIMIT ?2", before, count);

    public SessionReport? Find(Guid id) => Reports("WHERE id = ?1", id.ToByteArray()).FirstOrDefault();

    /// <summary>The latest session of that number. Numbers start again when Alice gets a new key store.</summary>
    public SessionReport? Find(long session) => Reports("WHERE session = ?1 ORDER BY seq DESC LIMIT 1", session).FirstOrDefault();

    public SessionRecord? FindRecord(Guid id) => database.Query(
        "SELECT report, entries.entry FROM sessions JOIN reports USING (seq) LEFT JOIN entries ON entries.id = reports.entry WHERE sessions.id = ?1",
        row => new SessionRecord(Unpack<SessionReport>(row, 0), row.IsDBNull(1) ? null : Unpack<TradeoffEntry>(row, 1)),
        id.ToByteArray()).FirstOrDefault();

    /// <summary>Every report, oldest first, with only a few in memory at a time.</summary>
    public IEnumerable<SessionReport> All()
    {
        const int Page = 200;
        long last = database.Number("SELECT max(seq) FROM sessions");
        for (long seq = database.Number("SELECT min(seq) FROM sessions"); seq <= last; seq += Page)
        {
            foreach (SessionReport report in Reports("WHERE seq >= ?1 AND seq < ?2 ORDER BY seq", seq, seq + Page))
            {
                yield return report;
            }
        }
    }

    public void Dispose() => database.Dispose();

    // Unpacked after the query, so that a large page does not hold up a writer.
    private List<SessionReport> Reports(string filter, params object[] values) =>
        database.Query($"SELECT report FROM sessions CROSS JOIN reports USING (seq) {filter}", row => (byte[])row[0], values)
            .ConvertAll(packed => PackedJson.Unpack<SessionReport>(packed, path));

    private T Unpack<T>(SqliteDataReader row, int column) => PackedJson.Unpack<T>((byte[])row[column], path);

    private void InsertSummary(long seq, SessionReport report)
    {
        double seconds = report.Seconds.GetValueOrDefault("total");
        double? lossDb = report.Estimate is { } estimate ? new Channel(estimate.Transmittance, 0).LossDb : null;
        database.Execute(
            "INSERT INTO sessions VALUES (?1, ?2, ?3, ?4, ?5, ?6, substr(?7, 1, ?8), ?9, ?10, ?11, ?12, ?13, ?14)",
            seq, report.Id.ToByteArray(), report.Session, report.Started.AddSeconds(seconds).ToUnixTimeMilliseconds(), seconds,
            (int)report.Outcome, report.Reason, LongestReason, report.Simulated, report.Rounds, report.KeyBits,
            Finite(report.Estimate?.ExcessNoise), Finite(lossDb), Finite(report.Reconciled()?.Efficiency));
    }

    private void CountInTotals(long seq, int sign) => database.Execute(
        """
        INSERT INTO totals SELECT outcome, simulated, ?2, ?2 * key_bits FROM sessions WHERE seq = ?1
        ON CONFLICT DO UPDATE SET sessions = sessions + excluded.sessions, key_bits = key_bits + excluded.key_bits
        """, seq, sign);

    private static double? Finite(double? value) => value is { } number && double.IsFinite(number) ? number : null;
}
