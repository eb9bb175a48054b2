using Qkd.Stages.Records;
using Qkd.Storage.History;
using Qkd.Web.Status;

namespace Qkd.Reports;

/// <summary>A snapshot as labelled lines, for the terminal and for the head of a report.</summary>
internal static class StatusLines
{
    public static IEnumerable<(string Label, string Text)> Of(StatusSnapshot node)
    {
        if (node.Sessions is { Totals: var totals } sessions)
        {
            string latest = sessions.LastWithKey is { } last ? $", the latest {Ago(last.Ended)} ago" : "";
            yield return ("Key made", Words.Bits(totals.KeyBits) + latest);
            yield return ("Sessions", $"{totals.Key:N0} with key, {totals.NoKey:N0} without, {totals.Aborted:N0} aborted");
            if (sessions.Last is { } session)
            {
                yield return ("Key rate", $"{Words.Bits(sessions.KeyBitsPerSecond)}/s over {Words.Count(sessions.Recent, "recent session")}");
                yield return ("Last session", Describe(session));
            }
        }

        if (node.Keys is { } keys)
        {
            yield return ("Key store", $"{Words.Bits(keys.AvailableBits)} available, {Words.Bits(keys.DeliveredBits + keys.ExportedBits)} handed out");
            yield return ("Authentication", $"{Words.Count(keys.PadsLeft, "session")} left without a refill");
        }

        if (node.Live is not { } live)
        {
            yield break;
        }

        yield return ("Running for", $"{Ago(live.Started)}, {Words.Count(live.Restarts, "restart")}");
        foreach (var running in live.Running)
        {
            yield return ("Now", $"session {running.Session}: {running.Stage}{(running.Progress > 0 ? $", {running.Progress:P0}" : "")}");
        }

        if (live.Members is not [])
        {
            yield return ("Cluster", string.Join(", ", live.Members.Select(member => member.Reachable ? member.Name : $"{member.Name} (unreachable)")));
        }

        foreach (var worker in live.Workers)
        {
            yield return ("Worker",
                $"{worker.Name}: {Words.Count(worker.JobsDone, "job")}{(worker.MegabitsPerSecond is { } speed ? $", {speed:G3} Mbit/s" : "")}");
        }

        string Ago(DateTimeOffset time) => Words.Duration(Math.Round((node.Time - time).TotalSeconds));
    }

    private static string Describe(SessionSummary session) => string.Join(", ", new[]
    {
        $"no. {session.Session}",
        session.Outcome == SessionOutcome.Key ? Words.Bits(session.KeyBits) : Words.Outcome(session.Outcome),
        session.LossDb is { } loss ? $"loss {loss:F2} dB" : null,
        session.ExcessNoise is { } noise ? $"excess noise {1000 * noise:F1} mSNU" : null,
        session.Efficiency is { } efficiency ? $"efficiency {efficiency:P1}" : null,
    }.OfType<string>());
}
