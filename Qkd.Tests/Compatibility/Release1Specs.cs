using System.Text.Json.Nodes;
using Qkd.Hosting.Configuration;
using Qkd.Hosting.Lab;
using Qkd.Hosting.Nodes;

namespace Qkd.Tests.Compatibility;

/// <summary>Files that the first release wrote (Release1/make.sh), as a user who upgrades has them.</summary>
public sealed class Release1Specs : IDisposable
{
    private static readonly string Released = Path.Combine(AppContext.BaseDirectory, "Compatibility", "Release1");

    private readonly TempFolder folder = new();

    public Release1Specs()
    {
        foreach (string file in Directory.GetFiles(Released, "*", SearchOption.AllDirectories))
        {
            string copy = folder[Path.GetRelativePath(Released, file)];
            Directory.CreateDirectory(Path.GetDirectoryName(copy)!);
            File.Copy(file, copy);
        }
    }

    private string Data => folder["data"];

    [Theory]
    [InlineData("keys-list.jsonl", "keys list --party alice")]
    [InlineData("keys-totals.jsonl", "keys list --party alice --totals")]
    [InlineData("db-list.jsonl", "db list")]
    public async Task A_listing_keeps_every_field_and_value(string released, string command)
    {
        JsonNode[] now = (await QkdCommand.Run([.. command.Split(' '), "--data", Data, "--json"])).Json();

        string[] lines = File.ReadAllLines(folder[released]);
        Assert.Equal(lines.Length, now.Length);
        Assert.All(lines.Zip(now), pair => AssertKept(JsonNode.Parse(pair.First), pair.Second));
    }

    [Fact]
    public async Task New_key_follows_the_stored_key_and_nothing_spent_comes_back()
    {
        JsonNode report = Assert.Single((await QkdCommand.Run("run", "--data", Data, "--distance", "0", "--rounds", "1e6", "--seed", "4", "--json")).Json());

        byte[] alice = await ExportedKey.Of(Data, "alice"), remaining = File.ReadAllBytes(folder["remaining.key"]);
        Assert.Equal((4, "key", false), ((int)report["session"]!, (string?)report["outcome"], (bool)report["assumesCutoff"]!));
        Assert.Equal(alice, await ExportedKey.Of(Data, "bob"));
        Assert.Equal(remaining, alice[..remaining.Length]);
        Assert.Equal(remaining.Length + (long)report["keyBits"]! / 8, alice.Length);
    }

    [Fact]
    public async Task Its_sessions_pass_the_audit_and_export_the_same_record()
    {
        JsonNode[] stored = (await QkdCommand.Run("audit", "--data", Data, "--party", "bob", "--all", "--json")).Json();
        JsonNode file = Assert.Single((await QkdCommand.Run("audit", folder["record.json"], "--json")).Json());
        await QkdCommand.Run("audit", "--data", Data, "--session", "1", "--export", folder["again.json"]);

        Assert.Equal([true, true, true, true], stored.Append(file).Select(result => (bool)result["passed"]!));
        Assert.All(stored.Append(file), result => Assert.True((bool)result["assumesCutoff"]!));
        Assert.Contains("assumed a cutoff of 10 photons", (await QkdCommand.Run("audit", folder["record.json"])).Output);
        AssertKept(JsonNode.Parse(File.ReadAllText(folder["record.json"])), JsonNode.Parse(File.ReadAllText(folder["again.json"])));
    }

    [Fact]
    public async Task A_record_cannot_disown_its_cutoff()
    {
        JsonNode record = JsonNode.Parse(File.ReadAllText(folder["record.json"]))!;
        record["report"]!["assumesCutoff"] = false;
        File.WriteAllText(folder["record.json"], record.ToJsonString());

        Assert.Contains("FAILED, decision", (await QkdCommand.Run("audit", folder["record.json"])).Output);
    }

    [Fact]
    public async Task Its_entry_file_imports()
    {
        JsonNode result = Assert.Single((await QkdCommand.Run("db", "import", folder["entries.jsonl"], "--data", folder["new"], "--json")).Json());

        Assert.Equal(3, (int)result["added"]!);
    }

    [Fact]
    public async Task Rounds_that_it_replayed_stay_spent() => (await QkdCommand.Run(
        "run", "--data", Data, "--alice", folder["alice.npy"], "--bob", folder["bob.npy"],
        "--units", "snu", "--distance", "0", "--gamma", "0.9", "--eta-d", "0.55", "--nu-el", "0.0775")).AssertRefused("already replayed");

    [Fact]
    public void Its_node_configurations_load()
    {
        // A new lab lends the certificates and secrets, which do not belong in a repository.
        LabFolder lab = LabBuilder.Init(new LabOptions(folder["lab"]) { Solvers = 1 });
        foreach (NodeConfig node in lab.Nodes())
        {
            File.Copy(folder[$"{node.Name}.conf"], node.File, overwrite: true);
        }

        NodeOptions[] nodes = [.. lab.Nodes().Select(node => node.ReadOptions())];

        Assert.Equal([typeof(PartyNode), typeof(PartyNode), typeof(DecoderNode), typeof(SolverNode)], nodes.Select(node => node.GetType()));
        Assert.All(nodes.OfType<PartyNode>(), party => Assert.Equal(1_000_000, party.Link.Policy.Rounds));
    }

    public void Dispose() => folder.Dispose();

    /// <summary>New fields may come, but none may go or change.</summary>
    private static void AssertKept(JsonNode? released, JsonNode? now)
    {
        if (released is JsonObject fields)
        {
            Assert.All(fields, field => AssertKept(field.Value, now![field.Key]));
        }
        else
        {
            Assert.True(JsonNode.DeepEquals(released, now), $"{released?.GetPath()} was {released}, and is {now}");
        }
    }
}
