using System.CommandLine;
using Qkd.Cli.Settings;
using Qkd.Hosting.Configuration;
using Qkd.Hosting.Monitoring;
using Qkd.Stages.Audit;
using Qkd.Stages.Records;
using Qkd.Storage;
using Qkd.Storage.History;

namespace Qkd.Cli.Audit;

/// <summary><c>qkd audit</c>: checks stored sessions, or one exported record on a machine that has nothing else.</summary>
internal static class AuditCommand
{
    private static readonly Setting<string> Record =
        Setting.Text("record", "FILE", "An exported record to check, in place of a stored session") with { Positional = true };
    private static readonly Setting<long> Session =
        Setting.Count("session", "N", "The stored session to check; by default the latest with key", 1, long.MaxValue);
    private static readonly Setting<bool> All = Setting.Flag("all", "Check every stored session");
    private static readonly Setting<string> Export = Setting.Text("export", "FILE", "Also write the session's public record, for a third party to check");
    private static readonly Setting[] OfStore = [.. HistorySettings.All, Session, All, Export];

    public static Command Create() => Commands.Create(
        "audit", "Recompute a session's key length from its public record and certificate. Exits with 1 if a check fails",
        [Record, .. OfStore, CommonSettings.Json], (values, cancellation) => Task.FromResult(Run(values, cancellation)));

    private static int Run(SettingValues values, CancellationToken cancellation)
    {
        InputException.ThrowUnless(!values.Has(Record) || !OfStore.Any(values.Has),
            "a record file is checked alone: leave out the options that choose a stored session");
        InputException.ThrowUnless(!values.Has(All) || !(values.Has(Session) || values.Has(Export)), "--all cannot be combined with --session or --export");
        int passed = 0, failed = 0;
        foreach (SessionRecord record in values.Has(Record) ? [RecordFile.Read(values.GetPath(Record))] : Stored(values))
        {
            cancellation.ThrowIfCancellationRequested();
            AuditResult result = SessionAudit.Of(record);
            (result.Passed ? ref passed : ref failed)++;
            Console.WriteLine(values.Get(CommonSettings.Json) ? Json.Write(result) : Describe(result, record.Report, brief: values.Has(All)));
            if (values.Has(Export))
            {
                RecordFile.Write(values.GetPath(Export), record);
            }
        }

        if (values.Has(All) && !values.Get(CommonSettings.Json))
        {
            Console.WriteLine($"{passed:N0} passed, {failed:N0} failed");
        }

        return failed == 0 ? 0 : 1;
    }

    private static IEnumerable<SessionRecord> Stored(SettingValues values)
    {
        using StoredParty stored = HistorySettings.Open(values);
        SessionHistory history = stored.History;
        SessionSummary latest = history.LastWithKey()
            ?? (history.Summaries(1) is [var last] ? last : throw new InputException("the history holds no session yet"));
        IEnumerable<Guid> ids = values.Has(All) ? history.Summaries(int.MaxValue).Reverse().Select(session => session.Id)
            : !values.Has(Session) ? [latest.Id]
            : [history.Find(values.Get(Session))?.Id ?? throw new InputException($"the history holds no session {values.Get(Session)}")];

        // A running node may drop its oldest sessions meanwhile.
        foreach (SessionRecord record in ids.Select(history.FindRecord).OfType<SessionRecord>())
        {
            yield return record;
        }
    }

    private static string Describe(AuditResult result, SessionReport report, bool brief)
    {
        string verdict = result switch
        {
            { Passed: false, Checks: [.., var last] } => $"FAILED, {last.Name}: {Terminal.Plain(last.Fault!)}",
            { KeyBits: 0 } => "passed: it claims no key",
            _ => $"passed: {result.KeyBits:N0} bits with εPA = {result.EpsilonPa:G3}{string.Concat(Caveats(result, report))}",
        };
        string line = $"Session {result.Session}{(result.Simulated ? " (simulated)" : "")} {verdict}";
        IEnumerable<string> checks = result.Checks.Select(check => $"{(check.Fault is null ? "ok" : "FAILED"),-8}{check.Name}");
        string[] terms = result is { Passed: true, KeyBits: > 0 } ? Terms(report) : [];
        return brief ? line : string.Join(Environment.NewLine, [.. checks, .. terms, line]);
    }

    private static IEnumerable<string> Caveats(AuditResult result, SessionReport report)
    {
        yield return report.Decision!.UnionBound ? "" : " (union bound off, so M times the stated value)";
        yield return result.AssumesCutoff ? $"; it assumed a cutoff of {report.Settings.Cutoff} photons" : "";
        yield return report.Calibration!.Epsilon is null ? "; it took a measured calibration as exact" : "";
    }

    private static string[] Terms(SessionReport report) =>
    [
        "",
        $"  {report.Decision!.EntropyBits,18:N2}  n·κ + Σ count·f",
        $"− {report.Decision.FiniteSizeBits,18:N2}  α/(α − 1)·log2(M/εPA) − 2, with M = {(report.Decision.UnionBound ? report.Decision.Candidates : 1)}",
        $"− {report.Reconciliation!.LeakedBits,18:N2}  λ",
        "",
    ];
}
