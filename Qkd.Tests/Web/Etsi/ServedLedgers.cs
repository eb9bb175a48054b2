using Microsoft.Extensions.Logging.Abstractions;
using Qkd.Hosting.Keys;
using Qkd.Hosting.Lab;
using Qkd.Tests.Actors.Ledger;

namespace Qkd.Tests.Web.Etsi;

/// <summary>Both key servers on loopback, and a client for each side's application.</summary>
public sealed class ServedLedgers : IAsyncLifetime
{
    internal LinkedLedgers Link { get; } = new();

    internal LocalKeyServers Servers { get; private set; } = null!;

    internal HttpClient Alice { get; private set; } = null!;

    internal HttpClient Bob { get; private set; } = null!;

    internal LocalCertificates Certificates => LocalCertificates.In(Link.Stores.Data);

    public async ValueTask InitializeAsync()
    {
        await Link.Start();
        Servers = await LocalKeyServers.Start(Link.Stores.Data, 0, Link.Alice, Link.Bob, NullLoggerFactory.Instance);
        (Alice, Bob) = (EtsiClients.Create(Servers.Summary.Ca, Servers.Summary.Alice), EtsiClients.Create(Servers.Summary.Ca, Servers.Summary.Bob));
    }

    public async ValueTask DisposeAsync()
    {
        Alice.Dispose();
        Bob.Dispose();
        await Servers.DisposeAsync();
        await Link.DisposeAsync();
    }

    /// <summary>A client of Bob's server with a new certificate, by default from the application authority.</summary>
    internal HttpClient AtBob(string name, CertificateAuthority? issuer = null)
    {
        using var applications = CertificateAuthority.Load(Certificates.Certificate(LocalCertificates.Authority), Certificates.Key(LocalCertificates.Authority));
        string file = $"{Guid.NewGuid()}";
        (issuer ?? applications).Issue(name, Certificates.Certificate(file), Certificates.Key(file));
        return AtBobWith(file);
    }

    internal HttpClient AtBobWith(string file) =>
        EtsiClients.Create(Servers.Summary.Ca, Servers.Summary.Bob with { Cert = Certificates.Certificate(file), Key = Certificates.Key(file) });
}
