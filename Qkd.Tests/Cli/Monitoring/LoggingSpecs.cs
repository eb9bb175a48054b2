using System.Text.Json.Nodes;
using Microsoft.Extensions.Logging;
using Qkd.Hosting.Monitoring;
using Qkd.Trials.Soak;

namespace Qkd.Tests.Cli.Monitoring;

public class LoggingSpecs
{
    private const string Forgery = "lost\n2026-01-01T00:00:00Z error bob: \u001b[2Jforged";

    [Fact]
    public void A_text_message_stays_one_line_and_lesser_ones_are_left_out()
    {
        string line = Assert.Single(Log(LogFormat.Text));

        Assert.EndsWith("warning alice: Session 7: lost 2026-01-01T00:00:00Z error bob:  [2Jforged", line);
    }

    [Fact]
    public void A_json_message_has_its_properties_as_fields()
    {
        JsonNode line = JsonNode.Parse(Assert.Single(Log(LogFormat.Json)))!;

        Assert.Equal((7, Forgery, "warning", "alice"), ((int)line["session"]!, (string?)line["reason"], (string?)line["level"], (string?)line["node"]));
    }

    [Theory]
    [InlineData("", false, false, false)]
    [InlineData("OTEL_SERVICE_NAME=x", false, false, false)]
    [InlineData("OTEL_EXPORTER_OTLP_ENDPOINT=http://localhost:1", true, true, true)]
    [InlineData("OTEL_EXPORTER_OTLP_ENDPOINT=http://localhost:1 OTEL_LOGS_EXPORTER=none", true, true, false)]
    [InlineData("OTEL_EXPORTER_OTLP_ENDPOINT=http://localhost:1 OTEL_SDK_DISABLED=TRUE", false, false, false)]
    [InlineData("OTEL_EXPORTER_OTLP_TRACES_ENDPOINT=http://localhost:1", true, false, false)]
    [InlineData("OTEL_METRICS_EXPORTER=otlp", false, true, false)]
    public void The_standard_variables_choose_what_is_exported(string variables, bool traces, bool metrics, bool logs) =>
        Assert.Equal(new OtlpSignals(traces, metrics, logs), Signals(variables));

    [Fact]
    public void An_endpoint_that_is_no_url_is_refused() =>
        Assert.Contains("OTEL_EXPORTER_OTLP_ENDPOINT 'localhost:4317'",
            Assert.Throws<InputException>(() => Signals("OTEL_EXPORTER_OTLP_ENDPOINT=localhost:4317")).Message);

    private static OtlpSignals Signals(string variables) =>
        OtlpSignals.From(name => variables.Split(' ').Select(variable => variable.Split('=')).FirstOrDefault(parts => parts[0] == name)?[1]);

    private static string[] Log(LogFormat format)
    {
        using var output = new StringWriter();
        using var console = new ConsoleLog(output, format, LogLevel.Warning, "alice");
        console.CreateLogger("Test").LogInformation("All is well");
        console.CreateLogger("Test").LogWarning("Session {Session}: {Reason}", 7, Forgery);
        return output.ToString().Split(Environment.NewLine, StringSplitOptions.RemoveEmptyEntries);
    }
}
