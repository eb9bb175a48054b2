using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Authentication;
using System.Security.Cryptography.X509Certificates;
using Akka.Configuration;
using Qkd.Actors;
using Qkd.Actors.Cluster;
using Qkd.Actors.Ledger;
using Qkd.Actors.Tls;
using Qkd.Hosting.Lab;
using Qkd.Storage;
using Qkd.Tests.Storage.Keys;
using Qkd.Web.Delivery;
using Qkd.Web.Status;
using static Qkd.Tests.Actors.Tls.TestCertificates;

namespace Qkd.Tests.Actors.Tls;

/// <summary>The cluster's, the key server's and the status port, under an outside authority with an intermediate.</summary>
public sealed class TlsPortSpecs : IAsyncDisposable
{
    private readonly WatchedNode node = new();
    private readonly KeptLog log = new();
    private readonly X509Certificate2 root = Make("root", null, authority: true), middle;
    private readonly int port = FreePorts.Take(1);
    private IAsyncDisposable? server;

    public TlsPortSpecs() => middle = Make("middle", root, authority: true);

    public static TheoryData<string> Ports => [.. Enum.GetNames<CertificateUse>()];

    private static CancellationToken Stop => TestContext.Current.CancellationToken;

    public async ValueTask DisposeAsync()
    {
        await (server?.DisposeAsync() ?? ValueTask.CompletedTask);
        await node.DisposeAsync();
        log.Dispose();
    }

    [Theory, MemberData(nameof(Ports))]
    public async Task Each_refusal_is_logged_once_with_its_cause_and_no_issuer_is_fetched(string use)
    {
        using var issuerSite = new TcpListener(IPAddress.Loopback, 0);
        issuerSite.Start();
        await Serve(use);
        X509Certificate2 stranger = Make("stranger", Make("foreign", null, authority: true), issuerUrl: $"http://{issuerSite.LocalEndpoint}/ca.crt");

        foreach (X509Certificate2? refused in new[] { stranger, stranger, null, Make("old", middle, days: (-9, -2)), Make("early", middle, days: (2, 9)) })
        {
            await using SslStream? connection = await Connect(refused);
            await Closes(connection);
        }

        await Eventually.Holds("all are counted", () => node.Status.RefusedHandshakes == 5);
        Assert.False(issuerSite.Pending());
        string[] causes = ["(CN=stranger) was not issued by", "is missing", "(CN=old) expired on", "(CN=early) is not valid before"];
        Assert.Equal(causes, log.Lines.Select(line => causes.SingleOrDefault(line.Contains, line)));
    }

    [Theory, MemberData(nameof(Ports))]
    public async Task Chains_work_in_any_order_and_a_revoked_name_loses_its_open_connection(string use)
    {
        await Serve(use);
        await using SslStream? friend = await Connect(Make("friend", middle)), thief = await Connect(Make("thief", middle));
        Task friendClosed = Closes(friend), thiefClosed = Closes(thief);

        (AccessList.Open with { Revoked = [new Revocation("thief", Enum.Parse<CertificateUse>(use))] }).Save(node.Folder["access.json"]);

        await thiefClosed;
        Assert.Contains("(CN=thief) is revoked", Assert.Single(log.Lines));
        Assert.NotNull(thief);
        Assert.False(friendClosed.IsCompleted);
    }

    [Fact]
    public async Task A_certificate_near_its_end_is_named_until_it_is_replaced_and_a_broken_file_changes_nothing()
    {
        await Serve(nameof(CertificateUse.Status), ownDays: 5);
        await using (await Connect(Make("watcher", middle, days: (-1, 20))))
        {
            await log.Shows("(client watcher) expires within 20 days");
        }

        Assert.Contains(StatusSnapshot.Of(node.View).Health.Details, detail => detail.Contains("(own.crt) expires within 5 days"));
        Assert.InRange(node.Status.CertificateEnds["own.crt"] - DateTimeOffset.UtcNow, TimeSpan.FromDays(4.9), TimeSpan.FromDays(5));

        File.WriteAllText(node.Folder["ca.crt"], "half a file");
        WriteOwn(days: 90);

        await log.Shows("The earlier file stays in use");
        await Eventually.Holds("the warning goes", () => !node.Status.Problems.Values.Any(problem => problem.Contains("own.crt")));
        await using SslStream? connection = await Connect(Make("friend", middle));
        Assert.True(((X509Certificate2)connection!.RemoteCertificate!).NotAfter > DateTime.Now.AddDays(80));
    }

    [Fact]
    public void An_authority_file_without_a_root_is_refused()
    {
        Write(node.Folder["ca.crt"], middle);
        Assert.Contains("no root certificate", Assert.Throws<InputException>(() => Trust.Load(node.Folder["ca.crt"])).Message);
    }

    private static async Task Closes(SslStream? connection)
    {
        try
        {
            await (connection?.CopyToAsync(Stream.Null, Stop) ?? Task.CompletedTask).WaitAsync(TimeSpan.FromMinutes(1), Stop);
        }
        catch (IOException)
        {
            // A reset closes it too.
        }
    }

    private void WriteOwn(int days)
    {
        X509Certificate2 own = Make("own", middle, days: (-1, days));
        Write(node.Folder["own.crt"], root, middle, own);
        WriteKey(node.Folder["own.key"], own);
    }

    private async Task Serve(string use, int ownDays = 90)
    {
        WriteOwn(ownDays);
        Write(node.Folder["ca.crt"], Make("unrelated", null, authority: true), root);
        var files = new TlsFiles(
            node.Folder["own.crt"], node.Folder["own.key"], node.Folder["ca.crt"], node.Folder["access.json"], Enum.Parse<CertificateUse>(use));
        var endpoint = new IPEndPoint(IPAddress.Loopback, port);
        var address = new NodeAddress(NodeAddress.Loopback, port);
        Config patient = "akka.remote { dot-netty.tcp.connection-timeout = 5m, handshake-timeout = 5m }";
        server = files.Peers switch
        {
            CertificateUse.Status => await StatusServer.Start(endpoint, node.View, log, files),
            CertificateUse.Applications =>
                await KeyServer.Start(endpoint, files, new KeyDelivery(node.Keys, Party.Alice, StorePair.Terms, node.Status, log), log),
            _ => new ClusterNode(new ClusterOptions("alice", Roles.Alice, address, address, address, files, patient), node.Status, log, _ => { }),
        };
    }

    /// <summary>Knows only the root, so the server must send its chain. Null if the handshake fails at this end.</summary>
    private async Task<SslStream?> Connect(X509Certificate2? own)
    {
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp);
        await socket.ConnectAsync(IPAddress.Loopback, port, Stop);
        var tls = new SslStream(new NetworkStream(socket, ownsSocket: true));
        SslClientAuthenticationOptions options = Trust.ClientOptions(null, new Trust([root]));
        options.TargetHost = NodeAddress.Loopback;
        options.ClientCertificateContext = own is null ? null : SslStreamCertificateContext.Create(own, [middle], offline: true);
        try
        {
            await tls.AuthenticateAsClientAsync(options, Stop);
            return tls;
        }
        catch (Exception error) when (error is AuthenticationException or IOException)
        {
            await tls.DisposeAsync();
            return null;
        }
    }
}
