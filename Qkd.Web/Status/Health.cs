using Qkd.Storage.Keys;

namespace Qkd.Web.Status;

internal enum HealthLevel
{
    Healthy,

    /// <summary>Key flows or may soon, but someone should look.</summary>
    Warning,

    /// <summary>No key is being made.</summary>
    Failing,
}

/// <summary>A node's state in plain words (docs/monitoring.md).</summary>
/// <param name="Headline">The gravest finding.</param>
/// <param name="Details">Its cause, then the other findings.</param>
internal sealed record Health(HealthLevel Level, string Headline, string[] Details)
{
    private const int FailuresInARow = 3, StallFactor = 5, LowPads = KeyStore.PadCapacity / 4;

    private static readonly TimeSpan ShortestStall = TimeSpan.FromMinutes(15);

    public static Health Of(StatusSnapshot node)
    {
        Finding[] findings = [.. Findings(node).OrderByDescending(finding => finding.Level)];
        if (findings is not [var gravest, ..])
        {
            return new(HealthLevel.Healthy, Contentment(node), []);
        }

        IEnumerable<string?> details = findings.SelectMany(finding => new[] { finding.Text, finding.Cause }).Skip(1);
        return new(gravest.Level, gravest.Text, [.. details.OfType<string>().Distinct()]);
    }

    private static string Contentment(StatusSnapshot node) => node switch
    {
        { Sessions: null } => "Ready for work",
        { Sessions.Last: null } => "Starting: the first session has not ended yet",
        { Live: null } => "The latest sessions made key",
        _ => "Making key",
    };

    private static IEnumerable<Finding> Findings(StatusSnapshot node)
    {
        bool full = node.Keys?.IsFull() == true;
        if (node.Live is { PeerConnected: false })
        {
            yield return new(HealthLevel.Failing, $"Not connected to {(node.Role == "alice" ? "Bob" : "Alice")}");
        }

        if (node.KeyStoreStopped is { } discord)
        {
            yield return new(HealthLevel.Failing, "Stopped: a key store went back or was replaced", node.Live is null ? Words.Sentence(discord) : null);
        }

        // A store that was never seeded has no pads either, but that is the first second of every link.
        if (node is { Keys.PadsLeft: 0, Sessions.Last: not null })
        {
            yield return new(HealthLevel.Failing, "The authentication pool is empty", "No session can start until both parties get a new pre-shared secret.");
        }
        else if (node.Keys is { PadsLeft: > 0 and < LowPads } keys)
        {
            yield return new(HealthLevel.Warning, $"The authentication pool is low: {Words.Count(keys.PadsLeft, "session")} left");
        }

        if (full)
        {
            yield return new(HealthLevel.Warning, "Paused: the key store is full", "Sessions resume when keys are fetched or exported.");
        }

        foreach (Finding finding in node.Sessions is { } sessions ? SessionFindings(node, sessions, full) : [])
        {
            yield return finding;
        }

        foreach (string problem in node.Live?.Problems ?? [])
        {
            yield return new(HealthLevel.Warning, Words.Sentence(problem));
        }

        foreach (string name in node.Live?.Members.Where(member => !member.Reachable).Select(member => member.Name) ?? [])
        {
            yield return new(HealthLevel.Warning, $"Node {name} is unreachable");
        }
    }

    private static IEnumerable<Finding> SessionFindings(StatusSnapshot node, SessionState sessions, bool paused)
    {
        if (sessions.Last is not { } last)
        {
            if (node.Live is null)
            {
                yield return new(HealthLevel.Warning, "No session has ended yet");
            }

            yield break;
        }

        TimeSpan silence = node.Time - last.Ended, running = node.Time - (node.Live?.Started ?? last.Ended);
        TimeSpan patience = TimeSpan.FromSeconds(Math.Max(ShortestStall.TotalSeconds, StallFactor * sessions.LongestSeconds));
        if (!paused && silence > patience && running > patience)
        {
            yield return new(HealthLevel.Failing, $"No session has ended for {Words.Duration(silence.TotalSeconds)}");
        }

        string? cause = sessions.LastWithoutKey is { } failed ? $"Session {failed.Session}: {failed.Reason}" : null;
        if (sessions.LastWithKey is not { } lastKey)
        {
            yield return new(HealthLevel.Failing, sessions.Totals.Key == 0 ? "No session has made key" : "No stored session made key", cause);
        }
        else if (sessions.WithoutKeyInARow >= FailuresInARow)
        {
            string dry = Words.Duration((node.Time - lastKey.Ended).TotalSeconds);
            yield return new(HealthLevel.Failing, $"No key for {dry}, since session {lastKey.Session}", cause);
        }
        else if (2 * sessions.RecentWithKey < sessions.Recent)
        {
            yield return new(HealthLevel.Warning, $"Only {sessions.RecentWithKey} of the last {sessions.Recent} sessions made key", cause);
        }
    }

    private sealed record Finding(HealthLevel Level, string Text, string? Cause = null);
}
