using Qkd.Stages.Records;
using Qkd.Web.Dashboard;

namespace Qkd.Tests.Web.Dashboard;

public class SessionFigureSpecs
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Only_a_count_that_is_off_deviates_and_by_its_standard_deviations(bool fine)
    {
        SessionReport report = SampleSessions.WithKey(1, settings: fine ? SampleSessions.Fine : SampleSessions.Paper);
        report.Counts[1] -= (long)(5 * Math.Sqrt(report.Counts[1]));

        CountCell[] cells = CountCell.Of(report);

        Assert.Equal(report.Counts.Length, cells.Length);
        Assert.Equal(-5, cells[1].Deviation, 0.2);
        Assert.All(cells.Where((_, index) => index != 1), cell => Assert.InRange(cell.Deviation, -1, 1));
    }

    [Fact]
    public void The_budget_leads_from_the_raw_key_to_the_secret_key()
    {
        SessionReport report = SampleSessions.WithKey(1);

        Assert.Equal(report.KeyBits, report.Reconciliation!.RawBits - BitBudget.Of(report).Sum(term => term.Bits));
        Assert.Empty(BitBudget.Of(SampleSessions.Aborted(2, "timeout")));
    }
}
