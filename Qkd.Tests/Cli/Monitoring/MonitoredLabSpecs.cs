using System.Diagnostics;
using System.Net.Http.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Qkd.Hosting.Lab;
using Qkd.Stages.Records;
using Qkd.Storage;
using Qkd.Web.Status;

namespace Qkd.Tests.Cli.Monitoring;

/// <summary>Real nodes, watched by the Prometheus and promtool on the PATH with the files that we ship.</summary>
[Trait("Category", "Slow"), Collection(TestLab.Collection)]
public class MonitoredLabSpecs
{
    private static readonly string Shipped = Path.Combine(AppContext.BaseDirectory, "prometheus");

    private static CancellationToken Stop => TestContext.Current.CancellationToken;

    [Fact]
    public async Task Promtool_accepts_the_configuration_and_each_alert_fires_when_it_should()
    {
        await Promtool("", "check", "config", Path.Combine(Shipped, "prometheus.yml"));
        await Promtool("", "test", "rules", Path.Combine(Shipped, "alerts.test.yml"));
    }

    [Fact]
    public async Task A_session_is_one_trace_across_four_nodes_and_Prometheus_sees_its_key()
    {
        await using Collector collector = await Collector.Start();
        await using var lab = new TestLab(("solvers", "1"), ("sessions", "0"), TestLab.SolvingEverySession) { Environment = collector.Variables };
        await lab.StartAll();

        // The first sessions may begin before the solver has joined.
        CollectedSpan[] trace = [];
        await Eventually.Holds("a whole trace of four services arrives", () =>
            (trace = collector.Spans.GroupBy(span => span.Trace).Select(spans => spans.ToArray()).FirstOrDefault(IsWhole, [])) is not []);
        Assert.Equal(["qkd-decoder"], trace.Where(span => span.Name == "frame").Select(span => span.Service).Distinct());
        Assert.Equal(("qkd-alice", "session"), trace.Where(span => span.Parent == "").Select(span => (span.Service, span.Name)).Single());

        using HttpClient client = StatusClient.Create(null, null);
        string[] nodes = [.. lab.Cabled.Nodes.Values.Select(node => NodeSummary.Of(node).Http!)];
        SessionRecord record = (await client.GetFromJsonAsync<SessionRecord>($"{nodes[0]}/api/sessions/{trace[0].Trace}/record", Json.Options, Stop))!;
        Assert.All(record.Report.Seconds.Keys.Except(["total"]), stage =>
            Assert.Equal(["qkd-alice", "qkd-bob"], trace.Where(span => span.Name == stage).Select(span => span.Service).Order()));

        foreach (string node in nodes)
        {
            await Promtool(await client.GetStringAsync($"{node}/metrics", Stop), "check", "metrics");
        }

        CommandResult status = await QkdCommand.Run("status", "--config", lab.Cabled.Folder.Config("decoder-1"));
        Assert.True(status.Output.Contains("decoder-1", StringComparison.Ordinal), status.Output + status.Error);
        await ScrapeWithPrometheus(client, nodes, lab.PathOf("prometheus"));
    }

    private static bool IsWhole(CollectedSpan[] trace) =>
        trace.DistinctBy(span => span.Service).Count() == 4 && trace.Count(span => span.Name == "authentication") == 2
        && trace.All(span => span.Parent == "" || trace.Any(parent => parent.Id == span.Parent));

    private static async Task ScrapeWithPrometheus(HttpClient client, string[] nodes, string folder)
    {
        Directory.CreateDirectory(folder);
        string rules = File.ReadAllText(Path.Combine(Shipped, "alerts.yml")), address = $"127.0.0.1:{FreePorts.Take(1)}";
        File.WriteAllText(Path.Combine(folder, "alerts.yml"), rules);
        File.WriteAllText(Path.Combine(folder, "prometheus.yml"), File.ReadAllText(Path.Combine(Shipped, "prometheus.yml")).Replace("15s", "2s"));
        File.WriteAllText(Path.Combine(folder, "targets.yml"), Json.Write(new[] { new { Targets = nodes.Select(node => new Uri(node).Authority) } }));
        using var prometheus = Process.Start("prometheus",
            ["--config.file", Path.Combine(folder, "prometheus.yml"), "--storage.tsdb.path", Path.Combine(folder, "data"),
                "--web.listen-address", address, "--log.level", "error"]);
        try
        {
            await Eventually.Holds("all nodes are scraped", async () => await Series("up{job=\"qkd\"} == 1") == nodes.Length);
            await Eventually.Holds("both parties' key grows", async () => await Series("increase(qkd_key_made_bytes_total[1m]) > 0") == 2);

            // A rule about a metric that does not exist would never fire, and no rule test would notice.
            foreach (string metric in Regex.Matches(rules, @"qkd_\w+").Select(match => match.Value).Distinct())
            {
                await Eventually.Holds($"{metric} exists", async () => await Series(metric) > 0);
            }
        }
        finally
        {
            prometheus.Kill();
            await prometheus.WaitForExitAsync(CancellationToken.None);
        }

        async Task<int> Series(string query)
        {
            try
            {
                return (await client.GetFromJsonAsync<JsonNode>($"http://{address}/api/v1/query?query={Uri.EscapeDataString(query)}", Stop))!
                    ["data"]!["result"]!.AsArray().Count;
            }
            catch (HttpRequestException)
            {
                return 0;
            }
        }
    }

    private static async Task Promtool(string input, params string[] arguments)
    {
        using var tool = Process.Start(new ProcessStartInfo("promtool", arguments) { RedirectStandardInput = true, RedirectStandardError = true })!;
        await tool.StandardInput.WriteAsync(input);
        tool.StandardInput.Close();
        string complaints = await tool.StandardError.ReadToEndAsync(Stop);
        await tool.WaitForExitAsync(Stop);
        Assert.True(tool.ExitCode == 0, complaints);
    }
}
