using System.Diagnostics;
using System.Text.Json.Nodes;

namespace Qkd.Tests.Cli.Monitoring;

public class OtlpSpecs
{
    [Fact]
    public async Task A_short_run_sends_its_trace_metrics_and_log_before_it_exits_and_keeps_the_console_quiet()
    {
        using var folder = new TempFolder();
        await using Collector collector = await Collector.Start();
        ProcessStartInfo start = QkdCommand.StartInfo("run", "--rounds", "1e4", "--profile", "paper", "--seed", "1", "--data", folder.Path, "--json");
        collector.Variables.ToList().ForEach(variable => start.Environment[variable.Key] = variable.Value);

        CommandResult result = await QkdCommand.Run(start);

        JsonNode report = Assert.Single(result.Json());
        Assert.Equal("", result.Error);
        Assert.Equal([$"{(Guid)report["id"]!:N}"], collector.Spans.Select(span => span.Trace).Distinct());
        Assert.Equal(2, collector.Spans.Count(span => span.Name == "acquisition"));
        Assert.Contains("qkd_excess_noise_snu", collector.MetricNames);
        Assert.Contains((string)report["id"]!, collector.LoggedSessionIds);
    }
}
