using Qkd.Solver.Model;
using Qkd.Stages.Records;

namespace Qkd.Tests.Web.Dashboard;

[Trait("Category", "Slow")]
public class KeyCellPageSpecs
{
    [Theory]
    [InlineData(0.3)]
    [InlineData(0)]
    public async Task Each_key_cell_shows_its_own_count(double discardRadius)
    {
        ProtocolSettings settings = SampleSessions.Fine with { DiscardRadius = discardRadius, Cells = new KeyCells([0.8, 1.3, 2.5]) };
        SessionReport report = SampleSessions.WithKey(1, settings: settings);
        report.Counts[settings.CellIndex(settings.Cells.CellOf(1, 0.6))] = 777;
        report.Counts[settings.CellIndex(settings.Cells.CellOf(3, 3))] = 555;
        await using var node = new WatchedNode();
        node.End(report);

        await using Chromium browser = await Chromium.Open(await node.Serve(), width: 1280);
        await browser.Shows("#count-table", "Key cell");
        string text = await browser.Page.EvaluateExpressionAsync<string>("document.querySelector('#count-table').textContent");

        Assert.Contains("0.8 to 1.3, 22.5° to 45°777", text);
        Assert.Contains("beyond 2.5, 0° to 90°555", text);
        Assert.Equal(discardRadius > 0, text.Contains("Discarded rounds"));
        Assert.Equal(4 * 113 + 13, await browser.Count(".maps path"));
        Assert.Empty(browser.Errors);
    }
}
