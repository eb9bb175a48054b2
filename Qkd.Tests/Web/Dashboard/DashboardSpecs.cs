using Qkd.Actors;

namespace Qkd.Tests.Web.Dashboard;

[Trait("Category", "Slow")]
public class DashboardSpecs
{
    [Fact]
    public async Task The_page_follows_a_link_by_itself_and_says_when_its_node_is_gone()
    {
        await using var node = new WatchedNode();
        Uri url = await node.Serve();
        await using Chromium browser = await Chromium.Open(url, width: 1280);
        await browser.Shows("#health", "Starting");

        DateTimeOffset now = DateTimeOffset.UtcNow;
        for (int session = 1; session <= 20; session++)
        {
            node.End(SampleSessions.WithKey(session, now.AddSeconds(10 * (session - 20)), session == 20 ? SampleSessions.Fine : null));
        }

        node.Status.Sessions[21] = new SessionProgress(21, "reconciliation", 0.5, now);
        await browser.Shows("#running", "Session 21: reconciliation");
        await browser.Shows("#tiles", "8 Mbit");
        await browser.Shows("#trend", "40 kbit/s");
        await browser.Shows("#session-title", "Session 20");
        await browser.Shows("#count-table", "Discarded rounds");
        Assert.Equal((4, 4 * 113, 1), (await browser.Count("#trend .curve"), await browser.Count(".maps path"), await browser.Count("#simulated:not([hidden])")));

        await browser.Page.ClickAsync("#older");
        await browser.Shows("#sessions tbody button", "8");
        await browser.Page.ClickAsync("#sessions tbody button");
        await browser.Shows("#session-title", "Session 8");
        Assert.Equal(4 * 6, await browser.Count(".maps path"));
        Assert.Empty(browser.Errors);
        Assert.All(browser.Requests, request => Assert.StartsWith(url.AbsoluteUri, request));

        await node.StopServing();
        await browser.Shows("#health", "does not answer");
    }

    [Fact]
    public async Task Markup_from_names_and_peers_stays_text_and_the_page_fits_a_phone()
    {
        string markup = $"<img class=injected src=x onerror=alert(1)></td>&amp;{new string('W', 200)}";
        await using var node = new WatchedNode(markup);
        node.End(SampleSessions.WithKey(1));
        node.End(SampleSessions.Aborted(2, markup));
        node.Status.Problems["peer"] = markup;
        node.Status.Members = [new ClusterMember(markup, markup, markup, Reachable: false)];
        node.Status.Workers["worker"] = new WorkerStatus($"{markup}2", "decoder", 1, 5, 2.5);

        await using Chromium browser = await Chromium.Open(await node.Serve(), width: 360);

        foreach (string part in new[] { "#node", "#health", "#nodes", "#causes", "#session-facts", "#sessions" })
        {
            await browser.Shows(part, markup);
        }

        Assert.Equal(0, await browser.Count(".injected"));
        Assert.Empty(browser.Errors);
        Assert.Equal(360, await browser.Page.EvaluateExpressionAsync<int>("document.documentElement.scrollWidth"));
    }
}
