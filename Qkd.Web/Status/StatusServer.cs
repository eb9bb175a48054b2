using System.Net;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Extensions.Logging;
using OpenTelemetry;
using OpenTelemetry.Metrics;
using Qkd.Actors.Tls;
using Qkd.Web.Dashboard;
using Qkd.Web.Metrics;

namespace Qkd.Web.Status;

/// <summary>A node's read-only routes: plain HTTP on loopback, and anywhere else HTTPS with a client certificate.</summary>
internal sealed class StatusServer : IAsyncDisposable
{
    private readonly WebApplication application;
    private readonly MetricsPipeline metrics;
    private readonly TlsGate? gate;

    private StatusServer(WebApplication application, MetricsPipeline metrics, TlsGate? gate) =>
        (this.application, this.metrics, this.gate) = (application, metrics, gate);

    /// <summary>Where it listens, with the port that the system chose for port 0.</summary>
    public Uri Url => new(application.Urls.First());

    /// <param name="address">Where to listen.</param>
    /// <param name="node">What to show.</param>
    /// <param name="loggers">For the web server's own complaints.</param>
    /// <param name="tls">Turns on HTTPS and client certificates. Required off loopback.</param>
    public static async Task<StatusServer> Start(IPEndPoint address, NodeView node, ILoggerFactory loggers, TlsFiles? tls = null)
    {
        InputException.ThrowUnless(IPAddress.IsLoopback(address.Address) || tls is not null,
            $"the status address {address} is not on loopback, so it needs a certificate and an authority for its clients");

        TlsGate? gate = tls is null ? null : new TlsGate(tls, node.Status, loggers.CreateLogger("Status"));
        var server = new StatusServer(WebHosts.Create(loggers, kestrel => Listen(kestrel, address, gate)), new MetricsPipeline(node, AddPrometheus), gate);
        server.Route(node, local: tls is null);
        return await WebHosts.Start(server, server.application, "the status", address);
    }

    public async ValueTask DisposeAsync()
    {
        await application.StopAsync();
        await application.DisposeAsync();
        metrics.Dispose();
        gate?.Dispose();
    }

    private static void Listen(KestrelServerOptions kestrel, IPEndPoint address, TlsGate? gate)
    {
        kestrel.Limits.MaxConcurrentConnections = 256;
        kestrel.Listen(address, listener =>
        {
            if (gate is not null)
            {
                listener.UseGate(gate);
            }
        });
    }

    private static void AddPrometheus(IOpenTelemetryBuilder builder) => builder.WithMetrics(metrics => metrics.AddPrometheusExporter(options =>
    {
        options.ScopeInfoEnabled = options.TargetInfoEnabled = false;
        options.ScrapeResponseCacheDurationMilliseconds = 0;
    }));

    private void Route(NodeView node, bool local)
    {
        application.Use((context, next) => RequestGuard.Admit(context, next, local));
        application.UseOpenTelemetryPrometheusScrapingEndpoint(metrics.Provider, context => context.Request.Path == "/metrics", null, null, null);
        StatusRoutes.Map(application, node);
        if (node.History is not null)
        {
            SessionRoutes.Map(application, node.History);
            DashboardRoutes.Map(application, node.History);
        }
    }
}
