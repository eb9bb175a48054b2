using Microsoft.Extensions.Logging.Abstractions;
using Qkd.Actors.Tls;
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

    /// <summary>Changes the access list, and has both servers take it up.</summary>
    internal void Change(Func<AccessList, AccessList> change)
    {
        change(AccessList.Load(Certificates.Tls.Access)).Save(Certificates.Tls.Access);
        Servers.Alice.Gate.Refresh();
        Servers.Bob.Gate.Refresh();
    }

    internal void List(params Application[] more) => Change(list => list with { Applications = [.. list.Applications, .. more] });

    internal HttpClient AtAlice(string name) => At(Servers.Summary.Alice, Issue(name));

    internal HttpClient AtBob(string name, CertificateAuthority? issuer = null) => AtBobWith(Issue(name, issuer));

    internal HttpClient AtBobWith(string file) => At(Servers.Summary.Bob, file);

    private HttpClient At(KmeSide side, string file) =>
        EtsiClients.Create(Servers.Summary.Ca, side with { Cert = Certificates.Certificate(file), Key = Certificates.Key(file) });

    /// <summary>A new certificate, by default from the application authority.</summary>
    private string Issue(string name, CertificateAuthority? issuer = null)
    {
        using var applications = CertificateAuthority.Load(Certificates.Tls.Authority, Certificates.Key(LocalCertificates.Authority));
        string file = $"{Guid.NewGuid()}";
        (issuer ?? applications).Issue(name, Certificates.Certificate(file), Certificates.Key(file));
        return file;
    }
}
