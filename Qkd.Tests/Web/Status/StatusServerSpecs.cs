using System.Net;
using System.Text.Json.Nodes;
using Microsoft.Extensions.Logging.Abstractions;
using Qkd.Actors;
using Qkd.Actors.Tls;
using Qkd.Hosting.Lab;
using Qkd.Web.Status;

namespace Qkd.Tests.Web.Status;

public class StatusServerSpecs
{
    private static CancellationToken Stop => TestContext.Current.CancellationToken;

    [Fact]
    public async Task Sessions_come_as_an_array_newest_first_and_in_pages()
    {
        await using var node = new WatchedNode();
        using var client = new HttpClient { BaseAddress = await node.Serve() };
        Assert.Empty(await Sessions(""));
        for (int session = 1; session <= 5; session++)
        {
            node.End(SampleSessions.WithKey(session));
        }

        Assert.Equal([5, 4, 3, 2, 1], await Sessions(""));
        Assert.Equal([3, 2], await Sessions("?limit=2&before=4"));

        async Task<List<long>> Sessions(string query) =>
            [.. JsonNode.Parse(await client.GetStringAsync($"/api/sessions{query}", Stop))!.AsArray().Select(report => (long)report!["session"]!)];
    }

    [Theory]
    [InlineData("GET", "/api/sessions?limit=1001", null, 400, "from 1 to 1000")]
    [InlineData("GET", "/api/sessions?before=soon", null, 400, "before must be")]
    [InlineData("GET", "/api/sessions/00000000-0000-0000-0000-000000000000/record", null, 404, "not in the history")]
    [InlineData("POST", "/api/sessions", null, 405, "read-only")]
    [InlineData("GET", "/metrics", "rebound.example", 403, "localhost")]
    [InlineData("GET", "/", "localhost.rebound.example", 403, "localhost")]
    [InlineData("GET", "/", "localhost:9999", 200, "<title>Qkd</title>")]
    [InlineData("GET", "/healthz", "[::1]:9999", 200, "healthy")]
    public async Task A_request_is_answered_or_refused_with_its_cause(string method, string path, string? host, int status, string text)
    {
        await using var node = new WatchedNode();
        using var client = new HttpClient { BaseAddress = await node.Serve() };
        using var request = new HttpRequestMessage(new HttpMethod(method), path) { Headers = { Host = host } };

        using HttpResponseMessage response = await client.SendAsync(request, Stop);

        Assert.Equal(status, (int)response.StatusCode);
        Assert.Contains(text, await response.Content.ReadAsStringAsync(Stop));
    }

    [Fact]
    public async Task Metrics_follow_the_sessions_of_their_own_node_alone()
    {
        await using WatchedNode node = new(), other = new("other");
        using var client = new HttpClient { BaseAddress = await node.Serve() };
        await other.Serve();
        Assert.Contains("qkd_key_made_bytes_total 0", await Scrape());

        other.End(SampleSessions.WithKey(1));
        node.End(SampleSessions.WithKey(1));
        node.End(SampleSessions.Aborted(2, "timeout"));
        node.Status.Queues["frames"] = 3;

        Assert.Superset(new HashSet<string>
        {
            "qkd_key_made_bytes_total 50000", "qkd_sessions_total{outcome=\"key\"} 1", "qkd_sessions_total{outcome=\"no-key\"} 0",
            "qkd_sessions_total{outcome=\"aborted\"} 1", "qkd_stage_duration_seconds_sum{stage=\"reconciliation\"} 9",
            "qkd_queue_jobs{queue=\"frames\"} 3", "qkd_authentication_pads 256", "qkd_peer_connected 1",
        }, await Scrape());

        async Task<HashSet<string>> Scrape() => [.. (await client.GetStringAsync("/metrics", Stop)).Replace("{}", "").Split('\n')];
    }

    [Fact]
    public async Task A_decoder_serves_health_and_metrics_but_no_sessions()
    {
        await using StatusServer server = await StatusServer.Start(
            new IPEndPoint(IPAddress.Loopback, 0), new NodeView(new NodeStatus("decoder-1", "decoder")), NullLoggerFactory.Instance);
        using var client = new HttpClient { BaseAddress = server.Url };

        Assert.Contains("Not connected to Alice", await client.GetStringAsync("/healthz", Stop));
        Assert.Contains("name=\"decoder-1\"", await client.GetStringAsync("/metrics", Stop));
        Assert.Equal(HttpStatusCode.NotFound, (await client.GetAsync("/api/sessions", Stop)).StatusCode);
    }

    [Fact]
    public async Task An_address_off_loopback_without_certificates_and_a_taken_port_are_refused()
    {
        await using var node = new WatchedNode();
        int taken = (await node.Serve()).Port;

        Assert.Contains("not on loopback", (await Refusal(new IPEndPoint(IPAddress.Any, 0))).Message);
        Assert.Contains($"127.0.0.1:{taken}", (await Refusal(new IPEndPoint(IPAddress.Loopback, taken))).Message);

        Task<InputException> Refusal(IPEndPoint address) =>
            Assert.ThrowsAsync<InputException>(() => StatusServer.Start(address, node.View, NullLoggerFactory.Instance));
    }

    [Fact]
    public async Task With_certificates_only_a_client_of_the_same_authority_is_served()
    {
        await using var node = new WatchedNode();
        using CertificateAuthority ours = Authority("ours"), foreign = Authority("foreign");
        Issue(ours, "node", "127.0.0.1");
        Identity friend = Issue(ours, "friend"), stranger = Issue(foreign, "stranger");
        Uri url = await node.Serve(new TlsFiles(
            node.Folder["node.pem"], node.Folder["node.key"], node.Folder["ours.pem"], node.Folder["absent.json"], CertificateUse.Status));

        Assert.Contains("healthy", await Ask(friend));
        await Assert.ThrowsAsync<HttpRequestException>(() => Ask(stranger));
        await Assert.ThrowsAsync<HttpRequestException>(() => Ask(null));
        CommandResult status = await QkdCommand.Run("status", "--url", $"{url}", "--node-ca", node.Folder["ours.pem"],
            "--certificate", node.Folder["friend.pem"], "--certificate-key", node.Folder["friend.key"]);
        Assert.StartsWith("HEALTHY", status.Output);

        CertificateAuthority Authority(string name) => CertificateAuthority.Create(name, node.Folder[$"{name}.pem"], node.Folder[$"{name}.key"]);

        Identity Issue(CertificateAuthority authority, string name, params string[] hosts)
        {
            authority.Issue(name, node.Folder[$"{name}.pem"], node.Folder[$"{name}.key"], hosts);
            return Identity.Load(node.Folder[$"{name}.pem"], node.Folder[$"{name}.key"]);
        }

        async Task<string> Ask(Identity? certificate)
        {
            using HttpClient client = StatusClient.Create(certificate, new Trust([ours.Certificate]));
            return await client.GetStringAsync(new Uri(url, "/healthz"), Stop);
        }
    }
}
