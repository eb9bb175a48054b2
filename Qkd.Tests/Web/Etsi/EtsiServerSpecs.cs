using System.Text.Json.Nodes;
using Qkd.Actors.Tls;
using Qkd.Hosting.Keys;
using Qkd.Hosting.Lab;

namespace Qkd.Tests.Web.Etsi;

public sealed class EtsiServerSpecs : IAsyncLifetime
{
    private const string NotFound = "one or more keys specified are not found on KME";

    private readonly ServedLedgers kme = new();

    public ValueTask InitializeAsync() => kme.InitializeAsync();

    public ValueTask DisposeAsync() => kme.DisposeAsync();

    [Fact]
    public async Task Either_side_draws_keys_across_sessions_that_the_other_fetches_once()
    {
        byte[] made = [.. kme.Link.Stores.AddKey(50), .. kme.Link.Stores.AddKey(700)];

        EtsiReply one = await kme.Alice.Call("bob-app/enc_keys", body: "");
        EtsiReply five = await kme.Bob.Call("alice-app/enc_keys", """{"number":5,"size":1024.0,"extension_mandatory":[],"extension_optional":[{"a":1}]}""");
        EtsiReply small = await kme.Alice.Call("bob-app/enc_keys?number=2&size=8");

        Assert.Equal(made[..674], new[] { one, five, small }.SelectMany(reply => reply.Bytes));
        Assert.Equal(one.Text, (await kme.Bob.Call($"alice-app/dec_keys?key_ID={one.Ids[0]}")).Text);
        Assert.Equal(five.Text, (await kme.Alice.Call("bob-app/dec_keys", five.Claim)).Text);
        Assert.DoesNotContain('\\', five.Text);
        (await kme.Alice.Call("bob-app/dec_keys", five.Claim)).AssertRefused(400, NotFound);
        (await kme.Alice.Call("bob-app/dec_keys", small.Claim)).AssertRefused(400, NotFound);
    }

    [Fact]
    public async Task A_key_goes_only_to_the_certificate_it_was_drawn_for()
    {
        const string Name = "lab 2/encryptor ü'";
        kme.Link.Stores.AddKey(32);
        kme.List(new Application(Name));
        using HttpClient slave = kme.AtBob(Name);
        EtsiReply drawn = await kme.Alice.Call($"{Uri.EscapeDataString(Name)}/enc_keys");

        (await kme.Bob.Call("alice-app/dec_keys", drawn.Claim)).AssertRefused(401, "not drawn for the caller");
        (await slave.Call("other-app/dec_keys", drawn.Claim)).AssertRefused(400, NotFound);
        Assert.Equal(drawn.Bytes, (await slave.Call("alice-app/dec_keys", drawn.Claim)).Bytes);
    }

    [Fact]
    public async Task Only_an_application_certificate_opens_a_route()
    {
        using var nodes = CertificateAuthority.Create("nodes", kme.Link.Stores.Folder["nodes.crt"], kme.Link.Stores.Folder["nodes.key"]);
        using HttpClient node = kme.AtBob("bob-app", nodes), server = kme.AtBobWith(LocalCertificates.Server);
        using var handler = new SocketsHttpHandler { UseProxy = false, SslOptions = Trust.ClientOptions(null, Trust.Load(kme.Servers.Summary.Ca)) };
        using var anonymous = new HttpClient(handler) { BaseAddress = kme.Bob.BaseAddress };

        foreach (HttpClient refused in new[] { node, server, anonymous })
        {
            await Assert.ThrowsAsync<HttpRequestException>(() => refused.Call("alice-app/status"));
        }

        Assert.Equal("bob-app", (string?)(await kme.Bob.Call("alice-app/status")).Body["master_SAE_ID"]);
    }

    [Fact]
    public async Task Without_key_or_peer_nothing_is_consumed_and_drawn_keys_are_still_served()
    {
        kme.Link.Stores.AddKey(100, simulated: true);
        (await kme.Alice.Call("bob-app/enc_keys?number=4")).AssertRefused(503, "fewer than the 1024 bits");
        EtsiReply drawn = await kme.Alice.Call("bob-app/enc_keys");
        await kme.Link.Stop();

        (await kme.Alice.Call("bob-app/enc_keys")).AssertRefused(503, "out of reach");

        JsonNode status = (await kme.Alice.Call("bob-app/status")).Body;
        Assert.Equal((2, """{"simulated":true,"peer_connected":false}"""), ((int)status["stored_key_count"]!, status["status_extension"]!.ToJsonString()));
        Assert.Equal(drawn.Text, (await kme.Bob.Call("alice-app/dec_keys", drawn.Claim)).Text);
        Assert.True((bool)drawn.Body["keys"]![0]!["key_extension"]!["simulated"]!);
    }
}
