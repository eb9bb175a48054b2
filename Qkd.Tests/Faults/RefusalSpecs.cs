using Qkd.Hosting.Lab;
using Qkd.Hosting.Nodes;

namespace Qkd.Tests.Faults;

/// <summary>Nodes that were set up wrongly. Each mistake is named, gives no key, and is forgotten once it is mended.</summary>
[Collection(TestLab.Collection), Trait("Category", "Slow")]
public class RefusalSpecs
{
    [Fact]
    public async Task Parties_that_differ_in_secret_settings_or_pool_make_no_key_until_they_agree()
    {
        await using var lab = new TestLab();
        SecretFile.Link.Write(lab.PathOf("bob/wrong.secret"), SecretFile.Link.Generate());
        SecretFile.PoolSeed.Write(lab.PathOf("bob/secrets/pool.seed"), SecretFile.PoolSeed.Generate());
        lab.Configure("bob", "link-secret = wrong.secret\nrounds = 3e6");
        await lab.StartAll();
        await BothComplain(lab, "hold different pre-shared link secrets");

        lab.Configure("bob", "link-secret = \"secrets/link.secret\"");
        await lab.Start("bob");
        await BothComplain(lab, $"rounds is {double.Parse(TestLab.ShortSessions["rounds"], null)} at Alice and 3000000 at Bob");

        lab.Configure("bob", $"rounds = {TestLab.ShortSessions["rounds"]}");
        await lab.Start("bob");
        await BothComplain(lab, "the pre-shared authentication pool is");
        Assert.Equal(0, (await lab.Status("alice")).Sessions!.Totals.Sessions);

        Assert.Equal(0, (await QkdCommand.Run("lab", "reseed", lab.Cabled.Folder.Root)).ExitCode);
        await lab.KeyFlows();
        Assert.Empty(Directory.GetFiles(lab.Cabled.Folder.Root, "pool.seed*", SearchOption.AllDirectories));

        // This time sessions are under way.
        LabBuilder.Reseed(lab.Cabled.Folder);
        await Eventually.Holds("both have taken the seed", () => Directory.GetFiles(lab.Cabled.Folder.Root, "pool.seed", SearchOption.AllDirectories) is []);
        await lab.KeyFlows();
        await lab.AssertEqualKeys();
    }

    [Fact]
    public async Task A_decoder_with_a_wrong_secret_or_a_foreign_certificate_gets_no_work()
    {
        await using var lab = new TestLab(("decoders", "3"));
        SecretFile.Decoder.Write(lab.PathOf("decoder-1/secrets/decoder.secret"), SecretFile.Decoder.Generate());
        using (var foreign = CertificateAuthority.Create("foreign", lab.PathOf("decoder-2/foreign-ca.crt"), lab.PathOf("decoder-2/foreign-ca.key")))
        {
            foreign.Issue("decoder-2", lab.PathOf("decoder-2/foreign.crt"), lab.PathOf("decoder-2/foreign.key"), "127.0.0.1");
        }

        lab.Configure("decoder-2", "certificate = foreign.crt\ncertificate-key = foreign.key");
        (await QkdCommand.Run("node", "--config", lab.Cabled.Folder.Config("decoder-2"))).AssertRefused("foreign.crt was not issued by this lab's authority");

        lab.Configure("decoder-2", "node-ca = foreign-ca.crt");
        await lab.StartAll(except: "decoder-3");
        await lab.Complains("decoder-1", "hold different decoder secrets");
        await lab.Complains("decoder-2", "(CN=alice) was not issued by this lab's authority");
        await lab.Complains("alice", "No decoder is connected");
        await lab.Until("alice", "has the first decoder as a member, but not as a worker", status => status.Live is { Members.Length: 3, Workers: [] });

        await lab.Start("decoder-3");
        await lab.KeyFlows();
        Assert.Equal("decoder-3", Assert.Single((await lab.Status("alice")).Live!.Workers).Name);
        await lab.AssertEqualKeys();
    }

    private static async Task BothComplain(TestLab lab, string problem)
    {
        await lab.Complains("alice", problem);
        await lab.Complains("bob", problem);
    }
}
