using System.Text.Json.Nodes;
using Qkd.Solver.Model;
using Qkd.Stages.Audit;
using Qkd.Stages.Records;
using Qkd.Storage;
using Qkd.Storage.History;

namespace Qkd.Tests.Cli.Audit;

/// <summary>One real session with key, for all tests of the class.</summary>
public sealed class AuditedRun : IAsyncLifetime
{
    internal TempFolder Folder { get; } = new();

    internal SessionRecord Record { get; private set; } = null!;

    public async ValueTask InitializeAsync()
    {
        JsonNode run = Assert.Single((await QkdCommand.Run(
            "run", "--distance", "1", "--rounds", "1e6", "--seed", "8", "--calibration-margin", "1", "--data", Folder.Path, "--json")).Json());
        Assert.Equal("key", (string?)run["outcome"]);
        using var history = new SessionHistory(new DataFolder(Folder.Path).History(Party.Bob));
        Record = history.FindRecord((Guid)run["id"]!)!;
    }

    public ValueTask DisposeAsync()
    {
        Folder.Dispose();
        return ValueTask.CompletedTask;
    }
}

public class AuditSpecs(AuditedRun run) : IClassFixture<AuditedRun>
{
    private static readonly Dictionary<string, Func<SessionReport, SessionReport>> Forgeries = new()
    {
        ["one bit more"] = report => report with { KeyBits = report.KeyBits + 1 },
        ["key from an aborted session"] = report => report with { Outcome = SessionOutcome.Aborted },
        ["no decision"] = report => report with { Decision = null },
        ["a larger kappa"] = report => report with { Decision = report.Decision! with { Kappa = report.Decision.Kappa + 1e-3 } },
        ["no candidate"] = report => report with { Decision = report.Decision! with { Candidates = 0 } },
        ["uncharged pilots"] = report => report with { Tracking = new TrackingReport(1000, 256, 0, 0.01) },
        ["uncharged candidates"] = report => report with { Decision = report.Decision! with { Candidates = 1000 } },
        ["a brighter source"] = report => report with { Settings = report.Settings with { Gamma = report.Settings.Gamma + 0.01 } },
        ["a missing ring"] = report => report with { Settings = report.Settings with { Rings = [null!] } },
        ["a quieter detector"] = report => report with { Calibration = report.Calibration! with { NuEl = report.Calibration.NuEl - 0.01 } },
        ["a noisier trusted detector"] = report => report with { Calibration = report.Calibration! with { Trusted = new Detector(0.5, 0.2) } },
        ["an extra round"] = report => report with { Counts = [report.Counts[0] + 1, .. report.Counts[1..]] },
        ["a negative count"] = report => report with { Counts = [-1, report.Counts[0] + report.Counts[1] + 1, .. report.Counts[2..]] },
        ["one symbol only"] = report => report with { Counts = [report.Counts[..^2].Sum(), .. new long[report.Counts.Length - 3], .. report.Counts[^2..]] },
        ["a smaller total leak"] = report => report with { Reconciliation = report.Reconciliation! with { LeakedBits = report.Reconciliation.LeakedBits - 1 } },
        ["free hashes"] = report => Unleak(report, leak => leak with { HashBits = 0 }, report.Reconciliation!.HashBits),
        ["a code beyond Shannon"] = report => Unleak(report, leak => leak with { SyndromeBits = leak.SyndromeBits - 30_000 }, 30_000),
        ["nine failed frames for nine bits"] = report =>
            Unleak(report, leak => leak with { Frames = leak.Frames + 9, FailedFrames = 9, FailedFrameBits = 9 }, -9),
        ["free answers"] = report => Unleak(report, leak => leak with { FeedbackBits = 1 }, report.Reconciliation!.FeedbackBits - 1),
        ["perfect hashes"] = report => report with { Decision = report.Decision! with { EpsilonEc = 0 } },
        ["flattered hashes"] = report => report with { Decision = report.Decision! with { EpsilonEc = report.Decision.EpsilonEc / 2 } },
        ["a worthless secrecy"] = report => report with { Decision = report.Decision! with { EpsilonPa = 0.5 } },
        ["a flattered code"] = report => report with { Reconciliation = report.Reconciliation! with { Efficiency = report.Reconciliation.Efficiency + 0.01 } },
        ["no authentication"] = report => report with { Authentication = null },
        ["perfect tags"] = report => report with { Authentication = report.Authentication! with { Epsilon = 0 } },
        ["a refill beyond the key"] = report => report with { Authentication = report.Authentication! with { RefillBits = report.KeyBits + 1 } },
        ["no estimate"] = report => report with { Estimate = null },
        ["a quieter channel"] = report => report with { Estimate = report.Estimate! with { ExcessNoise = report.Estimate.ExcessNoise - 0.02 } },
        ["fewer errors"] = report => report with { Estimate = report.Estimate! with { BitErrorRate = 0.1 } },
        ["a surer estimate"] = report => report with { Estimate = report.Estimate! with { TransmittanceError = 1e-9 } },
    };

    [Fact]
    public async Task A_third_party_checks_an_exported_record_and_notices_one_bit_too_many()
    {
        string file = run.Folder["record.json"];
        JsonNode stored = Assert.Single((await QkdCommand.Run("audit", "--data", run.Folder.Path, "--export", file, "--json")).Json());
        CommandResult honest = await QkdCommand.Run("audit", file);
        JsonNode record = JsonNode.Parse(File.ReadAllText(file))!;
        record["report"]!["keyBits"] = run.Record.Report.KeyBits + 1;
        File.WriteAllText(file, record.ToJsonString());
        CommandResult forged = await QkdCommand.Run("audit", file);

        Assert.Equal((true, run.Record.Report.KeyBits), ((bool)stored["passed"]!, (long)stored["recomputedKeyBits"]!));
        Assert.Equal((0, 1), (honest.ExitCode, forged.ExitCode));
        Assert.Contains("FAILED, key length", forged.Output);
    }

    [Fact]
    public async Task An_audit_of_all_sessions_ends_with_how_many_failed()
    {
        using var folder = new TempFolder();
        using (var history = new SessionHistory(new DataFolder(folder.Path).History(Party.Alice)))
        {
            history.Add(Forgeries["one bit more"](run.Record.Report), run.Record.Entry);
            history.Add(run.Record.Report with { Session = 2, Id = Guid.NewGuid() }, run.Record.Entry);
            history.Add(run.Record.Report with { Session = 3, Id = Guid.NewGuid() }, run.Record.Entry);
        }

        CommandResult result = await QkdCommand.Run("audit", "--data", folder.Path, "--all");

        Assert.Equal(1, result.ExitCode);
        Assert.EndsWith("2 passed, 1 failed", result.Output.TrimEnd());
    }

    [Theory]
    [InlineData("one bit more", "key length")]
    [InlineData("key from an aborted session", "key length")]
    [InlineData("no decision", "key length")]
    [InlineData("a larger kappa", "decision")]
    [InlineData("no candidate", "decision")]
    [InlineData("uncharged pilots", "decision")]
    [InlineData("uncharged candidates", "key length")]
    [InlineData("a brighter source", "validity")]
    [InlineData("a missing ring", "validity")]
    [InlineData("a quieter detector", "validity")]
    [InlineData("a noisier trusted detector", "validity")]
    [InlineData("an extra round", "counts")]
    [InlineData("a negative count", "counts")]
    [InlineData("one symbol only", "statistics")]
    [InlineData("a smaller total leak", "leakage")]
    [InlineData("free hashes", "leakage")]
    [InlineData("a code beyond Shannon", "leakage")]
    [InlineData("nine failed frames for nine bits", "leakage")]
    [InlineData("free answers", "leakage")]
    [InlineData("perfect hashes", "leakage")]
    [InlineData("flattered hashes", "leakage")]
    [InlineData("a worthless secrecy", "decision")]
    [InlineData("a flattered code", "leakage")]
    [InlineData("no authentication", "authentication")]
    [InlineData("perfect tags", "authentication")]
    [InlineData("a refill beyond the key", "authentication")]
    [InlineData("no estimate", "statistics")]
    [InlineData("a quieter channel", "statistics")]
    [InlineData("fewer errors", "statistics")]
    [InlineData("a surer estimate", "statistics")]
    public void A_forged_report_fails_the_check_that_it_breaks(string forgery, string check) =>
        AssertFails(check, run.Record with { Report = Forgeries[forgery](run.Record.Report) });

    [Fact]
    public void A_kappa_raised_in_both_entry_and_report_has_no_certificate()
    {
        var entry = run.Record.Entry! with { Kappa = run.Record.Entry.Kappa + 1e-5 };

        AssertFails("certificate",
            new(run.Record.Report with { Decision = run.Record.Report.Decision! with { Kappa = entry.Kappa, Entry = entry.Id } }, entry));
    }

    [Theory]
    [InlineData("", "not a session record")]
    [InlineData("[1]", "not an object with a version")]
    [InlineData("{\"version\": 3}", "upgrade qkd")]
    [InlineData("{\"version\": 1, \"report\": null, \"entry\": null}", "not a session record")]
    [InlineData("{\"version\": 1}", "not a session record")]
    public void A_file_that_is_no_record_is_refused(string text, string cause)
    {
        using var folder = new TempFolder();
        File.WriteAllText(folder["x.json"], text);

        Assert.Contains(cause, Assert.Throws<InputException>(() => RecordFile.Read(folder["x.json"])).Message);
    }

    [Fact]
    public void A_field_given_twice_is_refused_since_readers_could_disagree_on_it()
    {
        File.WriteAllText(run.Folder["twice.json"], Json.Write(run.Record).Replace("\"keyBits\":", "\"keyBits\":999999,\"keyBits\":"));

        Assert.Contains("keyBits", Assert.Throws<InputException>(() => RecordFile.Read(run.Folder["twice.json"])).Message);
    }

    [Fact]
    public void A_stated_epsilon_below_the_sum_of_its_parts_is_refused()
    {
        JsonNode record = JsonNode.Parse(Json.Write(run.Record))!;
        record["report"]!["epsilon"] = 1e-20;

        Assert.Contains("states an epsilon", Assert.Throws<InputException>(() => RecordFile.Parse(record.ToJsonString().AsMemory(), "it")).Message);
    }

    private static void AssertFails(string check, SessionRecord record)
    {
        AuditResult result = SessionAudit.Of(record);
        Assert.Equal((false, check), (result.Passed, result.Checks[^1].Name));
    }

    /// <summary>Hides leakage and claims it as key, so that all sums still hold.</summary>
    private static SessionReport Unleak(SessionReport report, Func<ReconciliationReport, ReconciliationReport> change, long bits) =>
        report with
        {
            KeyBits = report.KeyBits + bits,
            Reconciliation = change(report.Reconciliation!) with { LeakedBits = report.Reconciliation!.LeakedBits - bits }
        };
}
