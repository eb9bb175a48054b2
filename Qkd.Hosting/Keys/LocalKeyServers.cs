using System.Net;
using Microsoft.Extensions.Logging;
using Qkd.Actors.Ledger;
using Qkd.Hosting.Lab;
using Qkd.Storage;
using Qkd.Web.Delivery;
using Qkd.Web.Etsi;

namespace Qkd.Hosting.Keys;

/// <summary>Alice's and Bob's key servers in one process, on loopback.</summary>
internal sealed class LocalKeyServers(LocalCertificates certificates, KeyServer alice, KeyServer bob) : IAsyncDisposable
{
    public KeyServer Alice => alice;

    public KeyServer Bob => bob;

    public KmeSummary Summary => new(certificates.Certificate(LocalCertificates.Authority), Side(Party.Alice, alice), Side(Party.Bob, bob));

    public static async Task<LocalKeyServers> Start(DataFolder data, int port, KeyDelivery alice, KeyDelivery bob, ILoggerFactory logs)
    {
        var files = LocalCertificates.In(data);
        Task<KeyServer> Listen(int at, KeyDelivery delivery) => KeyServer.Start(new IPEndPoint(IPAddress.Loopback, at), files.Tls, delivery, logs);

        KeyServer? first = null;
        try
        {
            first = await Listen(port, alice);
            return new LocalKeyServers(files, first, await Listen(port == 0 ? 0 : port + 1, bob));
        }
        catch when (first is not null)
        {
            await first.DisposeAsync();
            throw;
        }
    }

    /// <summary>The addresses, and the commands that fetch one key at both sides.</summary>
    public string Instructions()
    {
        (string ca, KmeSide master, KmeSide slave) = Summary;
        string Curl(KmeSide caller, string route) =>
            $"curl --cacert {Quoted(ca)} {ClientOptions(caller)} \"{caller.Url}{EtsiRoutes.Prefix}/{route}\"";
        return $"""
            Serving keys for Alice at {master.Url} and for Bob at {slave.Url} until stopped. Draw a key, then fetch it by its ID:
              {Curl(master, $"{slave.Sae}/enc_keys")}
              {Curl(slave, $"{master.Sae}/dec_keys?key_ID=ID")}
            """;
    }

    public async ValueTask DisposeAsync() => await Task.WhenAll(alice.DisposeAsync().AsTask(), bob.DisposeAsync().AsTask());

    // Windows' curl reads no PEM key, and fails on a private authority unless it is told not to look for revocation lists.
    private static string ClientOptions(KmeSide caller) => OperatingSystem.IsWindows()
        ? $"--ssl-no-revoke --cert {Quoted(CertificateAuthority.PfxOf(caller.Cert))}"
        : $"--cert {Quoted(caller.Cert)} --key {Quoted(caller.Key)}";

    private static string Quoted(string path) =>
        path.All(letter => char.IsLetterOrDigit(letter) || "/._-".Contains(letter)) ? path
        : OperatingSystem.IsWindows() ? $"\"{path}\"" : $"'{path.Replace("'", @"'\''", StringComparison.Ordinal)}'";

    private KmeSide Side(Party party, KeyServer server)
    {
        string name = LocalCertificates.Application(party);
        return new KmeSide(server.Url.GetLeftPart(UriPartial.Authority), name, certificates.Certificate(name), certificates.Key(name));
    }
}
