using Qkd.Stages.Records;
using Qkd.Storage;
using Qkd.Storage.History;

namespace Qkd.Tests.Storage.History;

public sealed class SessionHistorySpecs : IDisposable
{
    private static readonly DateTimeOffset Noon = new(2026, 1, 5, 12, 0, 0, TimeSpan.Zero);

    private readonly TempFolder folder = new();
    private readonly SessionHistory history;

    public SessionHistorySpecs() => history = new SessionHistory(folder["history.db"], capacity: 250);

    public void Dispose()
    {
        history.Dispose();
        folder.Dispose();
    }

    [Fact]
    public void Another_reader_finds_a_report_and_its_entry_to_the_last_digit()
    {
        var record = new SessionRecord(SampleSessions.WithKey(7, settings: SampleSessions.Fine), SampleSessions.Entry(-1.0 / 3));
        history.Add(record.Report, record.Entry);

        using var reader = new SessionHistory(folder["history.db"]);
        Assert.Equal(Json.Write(record), Json.Write(reader.FindRecord(record.Report.Id)));
        Assert.Equal(record.Report.Id, reader.Find(7)?.Id);
        Assert.Null(reader.Find(Guid.NewGuid()));
    }

    [Fact]
    public void A_replaced_session_keeps_its_place_and_entry_and_counts_once()
    {
        SessionReport settled = SampleSessions.WithKey(1);
        history.Add(settled with { Outcome = SessionOutcome.Aborted, KeyBits = 0 }, SampleSessions.Entry(-1));
        history.Add(SampleSessions.Aborted(2, "timeout"), null);
        history.Add(settled, null);

        Assert.Equal([(2, SessionOutcome.Aborted), (1, SessionOutcome.Key)], history.Latest(5).Select(report => (report.Session, report.Outcome)));
        Assert.Equal(new HistoryTotals(1, 0, 1, 400_000, 400_000), history.Totals());
        Assert.Equal(-1, history.FindRecord(settled.Id)?.Entry?.Kappa);
    }

    [Fact]
    public void The_oldest_sessions_go_with_the_entries_that_only_they_used_but_stay_in_the_totals()
    {
        SessionReport report = SampleSessions.WithKey(0);
        for (int session = 1; session <= 300; session++)
        {
            history.Add(report with { Session = session, Id = Guid.NewGuid() }, SampleSessions.Entry(session % 2 == 0 ? 0 : -session));
        }

        Assert.Equal(Enumerable.Range(51, 250), history.All().Select(kept => (int)kept.Session));
        Assert.Equal(300, history.Totals().Key);
        using var file = new Database(folder["history.db"], "SELECT 1", "", "");
        Assert.Equal((250, 126), (file.Number("SELECT count(*) FROM reports"), file.Number("SELECT count(*) FROM entries")));
    }

    [Fact]
    public void The_key_rate_counts_the_pauses_between_sessions()
    {
        int[] endings = [0, 10, 110];
        Array.ForEach(endings, second => history.Add(SampleSessions.WithKey(second, Noon.AddSeconds(second)), null));
        history.Add(SampleSessions.Aborted(200, "timeout", Noon.AddSeconds(120)), null);

        IReadOnlyList<TrendPoint> trend = history.Trend(DateTimeOffset.MinValue, points: 100);

        Assert.Equal([40_000, 40_000, 4_000, 0], trend.Select(point => point.KeyBitsPerSecond));
        Assert.Equal(1, trend[0].LossDb!.Value, 1e-12);
        Assert.Null(trend[3].ExcessNoise);
        Assert.Equal([(2, 800_000), (2, 400_000)], history.Trend(Noon, points: 2).Select(point => (point.Sessions, point.KeyBits)));
        Assert.Empty(history.Trend(Noon.AddDays(1), points: 2));
    }

    [Fact]
    public void Reasons_that_differ_only_in_numbers_are_one_cause()
    {
        history.Add(SampleSessions.Aborted(1, "excess noise -0.02 is impossible"), null);
        history.Add(SampleSessions.Aborted(2, "Bob was lost"), null);
        history.Add(SampleSessions.Aborted(3, "excess noise -1.5e-3 is impossible"), null);
        history.Add(SampleSessions.WithKey(4), null);

        Assert.Equal([("excess noise -1.5e-3 is impossible", 2), ("Bob was lost", 1)],
            history.Causes(DateTimeOffset.MinValue, 5).Select(cause => (cause.Reason, cause.Sessions)));
    }
}
