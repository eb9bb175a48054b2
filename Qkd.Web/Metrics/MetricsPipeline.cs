using System.Diagnostics.Metrics;
using OpenTelemetry;
using OpenTelemetry.Metrics;
using Qkd.Web.Status;

namespace Qkd.Web.Metrics;

/// <summary>One node's metrics on their way to one exporter.</summary>
internal sealed class MetricsPipeline : IDisposable
{
    private readonly Meter meter = new("Qkd");
    private readonly OpenTelemetrySdk sdk;
    private readonly SessionMetrics? sessions;

    public MetricsPipeline(NodeView node, Action<IOpenTelemetryBuilder> addExporter)
    {
        // Other pipelines in this process have meters of the same name.
        sdk = OpenTelemetrySdk.Create(builder => addExporter(builder.WithMetrics(metrics => metrics
            .AddMeter(meter.Name)
            .AddView(instrument => instrument.Meter == meter ? null : MetricStreamConfiguration.Drop))));
        NodeMetrics.Declare(meter, node.Status);
        if (node.Keys is not null)
        {
            KeyMetrics.Declare(meter, node.Keys);
        }

        if (node.History is not null)
        {
            sessions = new SessionMetrics(meter, node.Status, node.History);
        }
    }

    public MeterProvider Provider => sdk.MeterProvider;

    /// <summary>Exports once more, so that a short run's last session is not lost.</summary>
    public void Dispose()
    {
        sessions?.Dispose();
        sdk.Dispose();
        meter.Dispose();
    }
}
