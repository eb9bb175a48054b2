using System.Text.Json.Nodes;
using Qkd.Actors.Cluster;
using Qkd.Actors.Tls;
using Qkd.Hosting.Configuration;
using Qkd.Hosting.Lab;
using Qkd.Hosting.Nodes;
using Qkd.Tests.Storage;

namespace Qkd.Tests.Cli.Lab;

public sealed class LabBuilderSpecs : IDisposable
{
    private static readonly SettingValues None = SettingValues.None;

    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public async Task Init_tells_scripts_where_everything_is()
    {
        JsonNode lab = Assert.Single((await QkdCommand.Run(
            "lab", "init", folder["a lab"], "--decoders", "2", "--solvers", "1", "--base-port", "9000", "--distance", "7.5", "--json")).Json());

        JsonArray nodes = lab["nodes"]!.AsArray();
        Assert.Equal(["alice", "bob", "decoder", "decoder", "solver"], nodes.Select(node => (string)node!["role"]!));
        Assert.Equal([9001, 9004, 9007, 9009, 9011], nodes.Select(node => new Uri((string)node!["http"]!).Port));
        Assert.Equal(folder["a lab/bob/data"], (string)nodes[1]!["data"]!);
        Assert.Equal("https://127.0.0.1:9005", (string)lab["kme"]!["bob"]!["url"]!);
        SettingValues alice = NodeConfig.Load((string)nodes[0]!["config"]!).Values, bob = NodeConfig.Load((string)nodes[1]!["config"]!).Values;
        Assert.Equal(7.5, bob.Get(LinkSettings.Distance));
        Assert.Equal(alice.Get(DeviceSettings.FibreSeed), bob.Get(DeviceSettings.FibreSeed));
    }

    [Fact]
    public void Each_role_gets_only_its_secrets_and_nobody_else_can_read_them()
    {
        LabFolder lab = Init(("solvers", "1"));
        Assert.Equal(["decoder.secret", "kme.key", "link.secret", "node.key", "pool.seed"], Secrets("alice"));
        Assert.Equal(["kme.key", "link.secret", "node.key", "pool.seed"], Secrets("bob"));
        Assert.Equal(["decoder.secret", "node.key"], Secrets("decoder-1"));
        Assert.Equal(["node.key"], Secrets("solver-1"));
        foreach (string entry in Directory.GetFileSystemEntries(lab.Root, "*", SearchOption.AllDirectories))
        {
            Assert.True(Privacy.IsOwnerOnly(entry), $"others can open {entry}");
        }

        IEnumerable<string> Secrets(string node) => Directory.GetFiles(Path.Combine(lab.Root, node, "secrets")).Select(file => Path.GetFileName(file)).Order();
    }

    [Fact]
    public void A_certificate_opens_only_what_it_was_issued_for()
    {
        LabFolder lab = Init();
        Dictionary<CertificateUse, string> issued = new()
        {
            [CertificateUse.Nodes] = Path.Combine(lab.Root, "bob", "node.crt"),
            [CertificateUse.Applications] = LabBuilder.Issue(lab, "vpn", CertificateUse.Applications).Cert,
            [CertificateUse.Status] = LabBuilder.Issue(lab, "prometheus", CertificateUse.Status).Cert,
        };
        Assert.All(issued, certificate => Assert.Equal(
            [certificate.Key],
            issued.Keys.Where(use => Trust.Load(lab.AuthorityCertificate(use)).FindFault(Certificates.LoadAll(certificate.Value)[0]) is null)));
        Assert.Contains("already exists", Assert.Throws<InputException>(() => LabBuilder.Issue(lab, "vpn", CertificateUse.Applications)).Message);
    }

    [Fact]
    public void A_lab_is_never_overwritten()
    {
        string secret = Path.Combine(Init().Root, "alice", "secrets", "link.secret"), before = File.ReadAllText(secret);
        Assert.Contains("never overwritten", Assert.Throws<InputException>(() => Init()).Message);
        Assert.Equal(before, File.ReadAllText(secret));
    }

    [Theory]
    [InlineData("delta-s", "9", "delta")]
    [InlineData("base-port", "65530", "ports end at 65535")]
    [InlineData("bob-host", "bob.example", "a loopback address cannot be reached")]
    [InlineData("alice-host", "0.0.0.0", "a host that other nodes can dial")]
    [InlineData("alice-host", "a\"b", "IPv4 address or a DNS name")]
    public void A_lab_that_could_not_work_is_not_written(string option, string value, string cause)
    {
        Assert.Contains(cause, Assert.Throws<InputException>(() => Init((option, value), ("delta", "4"))).Message);
        Assert.False(Path.Exists(folder["lab"]));
    }

    [Fact]
    public void An_added_decoder_takes_the_next_name_and_ports_and_its_folder_can_move()
    {
        LabFolder lab = Init(("alice-host", "alice.example"), ("bob-host", "bob.example"));
        LabBuilder.Add(lab, NodeRole.Decoder, null, "rack.example", null, None);
        Assert.Contains("already has a node named bob",
            Assert.Throws<InputException>(() => LabBuilder.Add(lab, NodeRole.Solver, "bob", null, null, None)).Message);
        Assert.Contains("alice uses one", Assert.Throws<InputException>(() => LabBuilder.Add(lab, NodeRole.Solver, null, null, 7402, None)).Message);

        Directory.Move(Path.Combine(lab.Root, "decoder-2"), folder["elsewhere"]);
        var moved = NodeConfig.Load(folder["elsewhere/node.conf"]);
        ClusterOptions cluster = moved.ReadClusterOptions();
        Assert.Equal(("rack.example:7408", "0.0.0.0:7408", "alice.example:7400"), ($"{cluster.Address}", $"{cluster.Listen}", $"{cluster.AliceAddress}"));
        Assert.Equal(
            SecretFile.Decoder.Read(lab.Party(NodeRole.Alice).Values.GetPath(NodeSettings.DecoderSecret)),
                SecretFile.Decoder.Read(moved.Values.GetPath(NodeSettings.DecoderSecret)));
    }

    private LabFolder Init(params (string Name, string Value)[] options) =>
        LabBuilder.Init(LabSettings.Read(
            new SettingValues(options.Append((Name: "lab", Value: folder["lab"])).ToDictionary(option => option.Name, option => option.Value))));
}
