using System.Net;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Routing;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Extensions.Logging;
using Qkd.Actors.Ledger;
using Qkd.Actors.Tls;
using Qkd.Web.Etsi;
using Qkd.Web.Skip;

namespace Qkd.Web.Delivery;

/// <summary>A party's key server: HTTPS for callers with a certificate from the application authority, and nobody else.</summary>
internal sealed class KeyServer(WebApplication application, TlsGate gate) : IAsyncDisposable
{
    /// <summary>Where it listens, with the port that the system chose for port 0.</summary>
    public Uri Url => new(application.Urls.First());

    public IEndpointRouteBuilder Routes => application;

    public TlsGate Gate => gate;

    public static Task<KeyServer> Start(IPEndPoint address, TlsFiles files, KeyDelivery delivery, ILoggerFactory logs)
    {
        ILogger log = logs.CreateLogger("Keys");
        var gate = new TlsGate(files, delivery.Status, log);
        WebApplication application = WebHosts.Create(logs, kestrel =>
        {
            kestrel.Limits.MaxRequestBodySize = EtsiLimits.MaxBodyBytes;
            kestrel.Limits.MaxConcurrentConnections = EtsiLimits.MaxConnections;
            kestrel.Listen(address, listener =>
            {
                // One request a connection at a time, so the limit on connections bounds every queue behind it.
                listener.Protocols = HttpProtocols.Http1;
                listener.UseGate(gate);
            });
        });
        var desk = new KeyDesk(delivery, gate, log);
        new EtsiRoutes(desk).Map(application);
        new SkipRoutes(desk).Map(application);
        return WebHosts.Start(new KeyServer(application, gate), application, "keys", address);
    }

    public async ValueTask DisposeAsync()
    {
        await application.StopAsync();
        await application.DisposeAsync();
        gate.Dispose();
    }
}
