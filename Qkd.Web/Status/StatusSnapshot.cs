using Qkd.Actors;
using Qkd.Stages.Records;
using Qkd.Storage.History;
using Qkd.Storage.Keys;

namespace Qkd.Web.Status;

/// <summary>A node at one moment, as /api/status, the dashboard and `qkd status` show it.</summary>
/// <param name="Live">Null where the snapshot was taken from a data folder.</param>
/// <param name="Sessions">Null for a decoder or a solver.</param>
/// <param name="Keys">Null for a decoder or a solver.</param>
internal sealed record StatusSnapshot(string Name, string Role, DateTimeOffset Time, LiveState? Live, SessionState? Sessions, KeySummary? Keys)
{
    public const int FormatVersion = 1;

    public int Version { get; init; } = FormatVersion;

    /// <summary>Why the key store spends nothing; null if all is well.</summary>
    public string? KeyStoreStopped { get; init; }

    public bool Simulated => Keys?.Simulated == true || Sessions?.Last?.Simulated == true;

    public Health Health => Health.Of(this);

    public static StatusSnapshot Of(NodeView node) => new(
        node.Status.Name, node.Status.Role, DateTimeOffset.UtcNow, LiveState.Of(node.Status),
        node.History is null ? null : SessionState.Of(node.History), node.Keys?.Summary())
    {
        KeyStoreStopped = node.Keys?.Discord.Explain(),
    };
}

/// <summary>What only a running node knows.</summary>
internal sealed record LiveState(
    DateTimeOffset Started, bool PeerConnected, long Restarts, string[] Problems, SessionProgress[] Running,
    Dictionary<string, int> Queues, ClusterMember[] Members, WorkerStatus[] Workers)
{
    public static LiveState Of(NodeStatus status) => new(
        status.Started, status.PeerConnected, status.Restarts,
        [.. status.Problems.ToArray().OrderBy(problem => problem.Key, StringComparer.Ordinal).Select(problem => problem.Value)],
        [.. status.Sessions.Values.OrderBy(session => session.Session)],
        status.Queues.ToArray().ToDictionary(),
        [.. status.Members],
        [.. status.Workers.Values.OrderBy(worker => worker.Name, StringComparer.Ordinal)]);
}

/// <param name="Recent">How many of the latest sessions the next three figures cover.</param>
/// <param name="KeyBitsPerSecond">Over the wall time that the recent sessions spanned.</param>
/// <param name="LongestSeconds">Of the recent sessions.</param>
/// <param name="WithoutKeyInARow">Up to the latest session, and at most <paramref name="Recent"/>.</param>
internal sealed record SessionState(
    HistoryTotals Totals, int Recent, int RecentWithKey, double KeyBitsPerSecond, double LongestSeconds, int WithoutKeyInARow,
    SessionSummary? Last, SessionSummary? LastWithKey, SessionSummary? LastWithoutKey)
{
    private const int Window = 20;

    public static SessionState Of(SessionHistory history)
    {
        IReadOnlyList<SessionSummary> recent = history.Summaries(Window);
        if (recent is [])
        {
            return new(history.Totals(), 0, 0, 0, 0, 0, null, null, null);
        }

        double seconds = (recent.Max(session => session.Ended) - recent.Min(session => session.Ended.AddSeconds(-session.Seconds))).TotalSeconds;
        return new(
            history.Totals(), recent.Count, recent.Count(HasKey), seconds > 0 ? recent.Sum(session => session.KeyBits) / seconds : 0,
            recent.Max(session => session.Seconds), recent.TakeWhile(session => !HasKey(session)).Count(),
            recent[0], history.LastWithKey(), recent.FirstOrDefault(session => !HasKey(session)));
    }

    private static bool HasKey(SessionSummary session) => session.Outcome == SessionOutcome.Key;
}
