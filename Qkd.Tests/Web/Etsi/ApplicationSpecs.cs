using System.Text.Json.Nodes;
using Qkd.Actors.Tls;
using Qkd.Storage;

namespace Qkd.Tests.Web.Etsi;

public sealed class ApplicationSpecs : IAsyncLifetime
{
    private readonly ServedLedgers kme = new();

    public ValueTask InitializeAsync() => kme.InitializeAsync();

    public ValueTask DisposeAsync() => kme.DisposeAsync();

    [Fact]
    public async Task Slaves_at_either_site_get_the_same_keys_once_each_and_nobody_else_does()
    {
        kme.Link.Stores.AddKey(2000);
        kme.List(new Application("carol", Party.Alice), new Application("dave", Party.Alice));
        using HttpClient carol = kme.AtAlice("carol"), dave = kme.AtAlice("dave");

        EtsiReply single = await kme.Alice.Call("carol/enc_keys");
        EtsiReply shared = await kme.Alice.Call("carol/enc_keys", """{"number":3,"size":1024,"additional_slave_SAE_IDs":["dave","bob-app"]}""");

        (await dave.Call($"alice-app/dec_keys?key_ID={single.Ids[0]}")).AssertRefused(401, "not drawn for the caller");
        Assert.Equal(single.Text, (await carol.Call($"alice-app/dec_keys?key_ID={single.Ids[0]}")).Text);
        foreach (HttpClient slave in new[] { dave, kme.Bob, carol })
        {
            Assert.Equal(shared.Text, (await slave.Call("alice-app/dec_keys", shared.Claim)).Text);
            (await slave.Call("alice-app/dec_keys", shared.Claim)).AssertRefused(400, "not found on KME");
        }

        JsonNode status = (await kme.Alice.Call("carol/status")).Body;
        Assert.Equal(("alice", 16), ((string?)status["target_KME_ID"], (int)status["max_SAE_ID_count"]!));
    }

    [Fact]
    public async Task An_unlisted_name_is_refused_unless_the_list_admits_it_and_a_revoked_one_always()
    {
        kme.Link.Stores.AddKey(100);
        using HttpClient carol = kme.AtBob("carol");
        (await carol.Call("alice-app/enc_keys")).AssertRefused(401, "carol is not an application");

        kme.Change(list => list with { AdmitUnlisted = true });
        EtsiReply drawn = await kme.Alice.Call("carol/enc_keys");
        Assert.Equal(drawn.Text, (await carol.Call("alice-app/dec_keys", drawn.Claim)).Text);

        kme.Change(list => list with { Revoked = [new Revocation("carol", CertificateUse.Applications)] });
        (await kme.Alice.Call("carol/enc_keys")).AssertRefused(400, "carol is not an application");
        await Assert.ThrowsAsync<HttpRequestException>(() => carol.Call("alice-app/status"));
    }

    [Fact]
    public async Task Skip_serves_the_same_ledger_in_hexadecimal()
    {
        byte[] made = kme.Link.Stores.AddKey(48);
        Assert.Equal(
            """{"entropy":true,"key":true,"algorithm":"QKD","localSystemID":"alice-app","remoteSystemID":["bob-app"]}""",
            (await kme.Alice.Call("/capabilities")).Text.TrimEnd());

        EtsiReply first = await kme.Alice.Call("/key?remoteSystemID=bob-app");
        JsonNode second = (await kme.Bob.Call("/key?remoteSystemID=alice-app&size=128")).Body;

        string claim = $"/key/{first.Body["keyId"]}?remoteSystemID=alice-app";
        Assert.Equal(Convert.ToHexStringLower(made), $"{first.Body["key"]}{second["key"]}");
        Assert.Equal(first.Text, (await kme.Bob.Call(claim)).Text);
        (await kme.Bob.Call(claim)).AssertRefused(400, "not found");
        Assert.Equal(made[32..], (await kme.Alice.Call($"bob-app/dec_keys?key_ID={Guid.ParseExact($"{second["keyId"]}", "N")}")).Bytes);
        (await kme.Alice.Call("/key?remoteSystemID=bob-app")).AssertRefused(503, "fewer than");
        (await kme.Alice.Call("/key?remoteSystemID=bob-app", "{}")).AssertRefused(405, "GET");

        JsonNode entropy = (await kme.Alice.Call("/entropy?minentropy=128")).Body;
        Assert.Equal((16, 128), (Convert.FromHexString($"{entropy["randomStr"]}").Length, (int)entropy["minentropy"]!));
        Assert.NotEqual($"{entropy}", $"{(await kme.Alice.Call("/entropy?minentropy=128")).Body}");
    }
}
