using Microsoft.Extensions.Logging;
using Qkd.Web.Status;

namespace Qkd.Hosting.Monitoring;

/// <summary>What a process writes to standard error.</summary>
internal sealed record LogOptions(LogLevel Level = LogLevel.Warning, LogFormat Format = LogFormat.Text);

/// <summary>A process's logs, traces and metrics. OpenTelemetry is loaded only where an OTEL_ variable asks for export.</summary>
internal sealed class Telemetry : IDisposable
{
    private readonly OtlpExport? export;

    private Telemetry(ILoggerFactory loggers, OtlpExport? export) => (Loggers, this.export) = (loggers, export);

    public ILoggerFactory Loggers { get; }

    public static Telemetry Start(LogOptions logs, string name, string role)
    {
        LogLevel level = logs.Level;
        var console = new ConsoleLog(Console.Error, logs.Format, level, name);
        if (OtlpSignals.From(Environment.GetEnvironmentVariable) is not { Any: true } signals)
        {
            return new Telemetry(new LoggerFactory([console], Filter(new LoggerFilterOptions(), level)), null);
        }

        // A collector gets each session's line even while the console is quiet.
        LogLevel exported = level < LogLevel.Information ? level : LogLevel.Information;
        var export = new OtlpExport(signals, name, role, console, options => Filter(options, exported));
        return new Telemetry(export.Loggers, export);
    }

    /// <summary>Exports a node's metrics over OTLP, if that is asked for. Dispose of the result before the node's stores.</summary>
    public IDisposable? ExportMetrics(NodeView node) => export?.Metrics(node);

    /// <summary>Sends what is still buffered.</summary>
    public void Dispose()
    {
        export?.Dispose();
        Loggers.Dispose();
    }

    private static LoggerFilterOptions Filter(LoggerFilterOptions filter, LogLevel level)
    {
        filter.MinLevel = level;
        // The web server would otherwise log every scrape, and repeat with a stack trace a start-up failure that the command reports.
        filter.Rules.Add(new LoggerFilterRule(null, "Microsoft", level > LogLevel.Warning ? level : LogLevel.Warning, null));
        filter.Rules.Add(new LoggerFilterRule(null, "Microsoft.Extensions.Hosting", LogLevel.None, null));
        return filter;
    }
}
