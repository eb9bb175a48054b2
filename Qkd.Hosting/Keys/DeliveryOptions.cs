using System.Net;
using Microsoft.Extensions.Logging;
using Qkd.Actors.Cluster;
using Qkd.Actors.Ledger;
using Qkd.Storage.Keys;
using Qkd.Web.Etsi;

namespace Qkd.Hosting.Keys;

/// <summary>How a party hands out its key.</summary>
/// <param name="Server">Null where the party serves no applications.</param>
internal sealed record DeliveryOptions(HoldTerms Terms, KeyServerOptions? Server);

/// <summary>A party's key server. The files are PEM.</summary>
internal sealed record KeyServerOptions(IPEndPoint Address, string CertificateFile, string KeyFile, string ApplicationAuthorityFile)
{
    public Task<EtsiServer> Start(KeyDelivery delivery, ILoggerFactory logs) =>
        EtsiServer.Start(Address, Certificates.Load(CertificateFile, KeyFile), Certificates.Load(ApplicationAuthorityFile), delivery, logs);
}
