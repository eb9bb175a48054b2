using System.Text.RegularExpressions;
using Microsoft.Data.Sqlite;
using Qkd.Stages.Records;

namespace Qkd.Storage.History;

// The questions that are answered from the summaries alone, and so stay quick in a full history.
internal sealed partial class SessionHistory
{
    private const int Key = (int)SessionOutcome.Key;

    /// <summary>Failures that <see cref="Causes"/> looks through.</summary>
    public const int LatestFailures = 2000;

    /// <summary>Newest first, of the sessions numbered below <paramref name="before"/>.</summary>
    public IReadOnlyList<SessionSummary> Summaries(int count, long before = long.MaxValue, bool withoutKey = false) =>
        Summaries("session < ?1 AND outcome != ?2", count, before, withoutKey ? Key : -1);

    public SessionSummary? LastWithKey() => Summaries("outcome = ?1", 1, Key).FirstOrDefault();

    public HistoryTotals Totals() => database.Query(
        """
        SELECT total(sessions * (outcome = ?1)), total(sessions * (outcome = ?2)), total(sessions * (outcome = ?3)),
            total(key_bits), total(key_bits * simulated) FROM totals
        """,
        row => new HistoryTotals(row.GetInt64(0), row.GetInt64(1), row.GetInt64(2), row.GetInt64(3), row.GetInt64(4)),
        Key, (int)SessionOutcome.NoKey, (int)SessionOutcome.Aborted)[0];

    /// <summary>The sessions that ended since a time, in at most <paramref name="points"/> equal slices, oldest first.</summary>
    public IReadOnlyList<TrendPoint> Trend(DateTimeOffset since, int points)
    {
        (long first, long last) = database.Query(
            "SELECT coalesce(min(ended), 0), coalesce(max(ended), 0) FROM sessions WHERE ended >= ?1",
            row => (row.GetInt64(0), row.GetInt64(1)), since.ToUnixTimeMilliseconds())[0];
        long? previous = null;
        return database.Query(
            """
            SELECT max(ended), min(ended - 1000 * seconds), count(*), sum(outcome = ?4), sum(key_bits), avg(excess_noise), avg(loss_db), avg(efficiency),
                1000 * avg(seconds)
            FROM sessions WHERE ended BETWEEN ?1 AND ?2 GROUP BY (ended - ?1) / ?3 ORDER BY 1
            """,
            row =>
            {
                long ended = row.GetInt64(0), keyBits = row.GetInt64(4);
                // Two overlapping sessions can end almost together, which would look like a burst of key.
                double milliseconds = Math.Max(Math.Max(1, row.GetDouble(8) / 2), ended - (previous ?? row.GetDouble(1)));
                previous = ended;
                return new TrendPoint(
                    Time(row, 0), row.GetInt64(2), row.GetInt64(3), keyBits, 1000 * keyBits / milliseconds, Real(row, 5), Real(row, 6), Real(row, 7));
            },
            first, last, (last - first) / points + 1, Key);
    }

    /// <summary>Why the latest sessions without key since a time gave none, the commonest cause first.</summary>
    public IReadOnlyList<FailureCause> Causes(DateTimeOffset since, int most) =>
    [
        .. Summaries("outcome != ?1 AND ended >= ?2", LatestFailures, Key, since.ToUnixTimeMilliseconds())
            .GroupBy(session => Numbers().Replace(session.Reason ?? "", ""))
            .Select(alike => new FailureCause(alike.First().Reason ?? "no reason recorded", alike.Count(), alike.First().Ended))
            .OrderByDescending(cause => cause.Sessions)
            .Take(most),
    ];

    private List<SessionSummary> Summaries(string filter, int count, params object[] values) => database.Query(
        $"""
        SELECT session, id, ended, seconds, outcome, reason, simulated, rounds, key_bits, excess_noise, loss_db, efficiency
        FROM sessions WHERE {filter} ORDER BY seq DESC LIMIT {count}
        """,
        row => new SessionSummary(
            row.GetInt64(0), new Guid((byte[])row[1]), Time(row, 2), row.GetDouble(3), (SessionOutcome)row.GetInt32(4),
            row.IsDBNull(5) ? null : row.GetString(5), row.GetBoolean(6), row.GetInt64(7), row.GetInt64(8), Real(row, 9), Real(row, 10), Real(row, 11)),
        values);

    private static DateTimeOffset Time(SqliteDataReader row, int column) => DateTimeOffset.FromUnixTimeMilliseconds(row.GetInt64(column));

    private static double? Real(SqliteDataReader row, int column) => row.IsDBNull(column) ? null : row.GetDouble(column);

    [GeneratedRegex(@"[-−+]?\d[\d.,]*([eE][-+]?\d+)?")]
    private static partial Regex Numbers();
}
