using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using OpenTelemetry;
using OpenTelemetry.Logs;
using OpenTelemetry.Resources;
using Qkd.Actors;
using Qkd.Web.Metrics;
using Qkd.Web.Status;

namespace Qkd.Hosting.Monitoring;

/// <summary>Sends spans, metrics and logs to the collector that the OTEL_ variables name.</summary>
internal sealed class OtlpExport : IDisposable
{
    private readonly OtlpSignals signals;
    private readonly string name, role;
    private readonly OpenTelemetrySdk sdk;

    public OtlpExport(OtlpSignals signals, string name, string role, ILoggerProvider console, Action<LoggerFilterOptions> filter)
    {
        (this.signals, this.name, this.role) = (signals, name, role);
        // UseOtlpExporter alone obeys the variables of single signals. It turns all three on, so an unwanted one gets no source.
        sdk = OpenTelemetrySdk.Create(builder =>
        {
            builder.ConfigureResource(Describe)
                .WithTracing(tracing => tracing.AddSource(signals.Traces ? [Tracing.SourceName] : []))
                .WithLogging(null, options => (options.IncludeScopes, options.IncludeFormattedMessage) = (true, true))
                .UseOtlpExporter();
            builder.Services.Configure(filter).AddLogging(logging =>
            {
                logging.AddProvider(console);
                if (!signals.Logs)
                {
                    logging.AddFilter<OpenTelemetryLoggerProvider>(null, LogLevel.None);
                }
            });
        });
    }

    public ILoggerFactory Loggers => sdk.GetLoggerFactory();

    public IDisposable? Metrics(NodeView node) =>
        signals.Metrics ? new MetricsPipeline(node, builder => builder.ConfigureResource(Describe).UseOtlpExporter()) : null;

    public void Dispose() => sdk.Dispose();

    // The environment comes last, so that OTEL_SERVICE_NAME and OTEL_RESOURCE_ATTRIBUTES win.
    private void Describe(ResourceBuilder resource) => resource
        .AddService($"qkd-{role}", serviceVersion: typeof(OtlpExport).Assembly.GetName().Version!.ToString(3), serviceInstanceId: name)
        .AddEnvironmentVariableDetector();
}
