using System.Net;
using System.Security.Authentication;
using System.Security.Cryptography.X509Certificates;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Routing;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Https;
using Microsoft.Extensions.Logging;
using Qkd.Actors.Ledger;

namespace Qkd.Web.Etsi;

/// <summary>A party's key server: HTTPS for callers with a certificate from the application authority, and nobody else.</summary>
internal sealed class EtsiServer(WebApplication application) : IAsyncDisposable
{
    /// <summary>Where it listens, with the port that the system chose for port 0.</summary>
    public Uri Url => new(application.Urls.First());

    public IEndpointRouteBuilder Routes => application;

    public static Task<EtsiServer> Start(IPEndPoint address, X509Certificate2 certificate, X509Certificate2 authority, KeyDelivery delivery, ILoggerFactory logs)
    {
        WebApplication application = WebHosts.Create(logs, kestrel =>
        {
            kestrel.Limits.MaxRequestBodySize = EtsiLimits.MaxBodyBytes;
            kestrel.Limits.MaxConcurrentConnections = EtsiLimits.MaxConnections;
            kestrel.Listen(address, listener =>
            {
                // One request a connection at a time, so the limit on connections bounds every queue behind it.
                listener.Protocols = HttpProtocols.Http1;
                listener.UseHttps(new HttpsConnectionAdapterOptions
                {
                    ServerCertificate = certificate,
                    SslProtocols = SslProtocols.Tls12 | SslProtocols.Tls13,
                    ClientCertificateMode = ClientCertificateMode.RequireCertificate,
                    // TLS adds the demand that the certificate be meant for clients.
                    OnAuthenticate = (_, tls) => tls.CertificateChainPolicy = TrustOnly(authority),
                });
            });
        });
        new EtsiRoutes(delivery, logs.CreateLogger("Keys")).Map(application);
        return WebHosts.Start(new EtsiServer(application), application, "keys", address);
    }

    /// <summary>For either end of a TLS connection: trust this authority alone, and fetch nothing.</summary>
    public static X509ChainPolicy TrustOnly(X509Certificate2 authority) => new()
    {
        TrustMode = X509ChainTrustMode.CustomRootTrust,
        CustomTrustStore = { authority },
        RevocationMode = X509RevocationMode.NoCheck,
        DisableCertificateDownloads = true,
    };

    public async ValueTask DisposeAsync()
    {
        await application.StopAsync();
        await application.DisposeAsync();
    }
}
