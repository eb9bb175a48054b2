using System.Net;
using Microsoft.Extensions.Logging;
using Qkd.Actors.Ledger;
using Qkd.Hosting.Lab;
using Qkd.Storage;
using Qkd.Web.Etsi;

namespace Qkd.Hosting.Keys;

/// <summary>Alice's and Bob's key servers in one process, on loopback.</summary>
internal sealed class LocalKeyServers(LocalCertificates certificates, EtsiServer alice, EtsiServer bob) : IAsyncDisposable
{
    public EtsiServer Alice => alice;

    public KmeSummary Summary => new(certificates.Certificate(LocalCertificates.Authority), Side(Party.Alice, alice), Side(Party.Bob, bob));

    public static async Task<LocalKeyServers> Start(DataFolder data, int port, KeyDelivery alice, KeyDelivery bob, ILoggerFactory logs)
    {
        var files = LocalCertificates.In(data);
        Task<EtsiServer> Listen(int at, KeyDelivery delivery) => new KeyServerOptions(
            new IPEndPoint(IPAddress.Loopback, at), files.Certificate(LocalCertificates.Server), files.Key(LocalCertificates.Server),
            files.Certificate(LocalCertificates.Authority)).Start(delivery, logs);

        EtsiServer? first = null;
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
            $"curl --cacert {Quoted(ca)} --cert {Quoted(caller.Cert)} --key {Quoted(caller.Key)} \"{caller.Url}{EtsiRoutes.Prefix}/{route}\"";
        return $"""
            Serving keys for Alice at {master.Url} and for Bob at {slave.Url} until stopped. Draw a key, then fetch it by its ID:
              {Curl(master, $"{slave.Sae}/enc_keys")}
              {Curl(slave, $"{master.Sae}/dec_keys?key_ID=ID")}
            """;
    }

    public async ValueTask DisposeAsync() => await Task.WhenAll(alice.DisposeAsync().AsTask(), bob.DisposeAsync().AsTask());

    private static string Quoted(string path) =>
        path.All(letter => char.IsLetterOrDigit(letter) || "/._-".Contains(letter)) ? path
        : OperatingSystem.IsWindows() ? $"\"{path}\"" : $"'{path.Replace("'", @"'\''", StringComparison.Ordinal)}'";

    private KmeSide Side(Party party, EtsiServer server)
    {
        string name = LocalCertificates.Application(party);
        return new KmeSide(server.Url.GetLeftPart(UriPartial.Authority), name, certificates.Certificate(name), certificates.Key(name));
    }
}
