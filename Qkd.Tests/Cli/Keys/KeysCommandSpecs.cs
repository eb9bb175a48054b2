using System.Text.Json.Nodes;
using Qkd.Tests.Storage;
using Qkd.Tests.Storage.Keys;

namespace Qkd.Tests.Cli.Keys;

public sealed class KeysCommandSpecs : IDisposable
{
    private readonly StorePair pair = new();

    public void Dispose() => pair.Dispose();

    [Fact]
    public async Task Both_parties_export_the_same_private_file_once()
    {
        byte[] key = pair.AddKey(40_000, simulated: true);

        foreach (string party in new[] { "bob", "alice" })
        {
            string path = pair.Folder[$"{party}.key"];
            JsonNode result = (await Keys("export", party, "--out", path, "--json")).Json().Single();
            Assert.Equal((320_000, true), ((long)result["bits"]!, (bool)result["simulated"]!));
            Assert.Equal(key, File.ReadAllBytes(path));
            Assert.True(Privacy.IsOwnerOnly(path));
        }

        JsonNode listed = (await Keys("list", "alice", "--json")).Json().Single();
        Assert.Equal((320_000, 0), ((long)listed["bits"]!, (long)listed["availableBits"]!));
        (await Keys("export", "alice", "--out", pair.Folder["again"])).AssertRefused("no key available");
        Assert.False(File.Exists(pair.Folder["again"]));
    }

    [Fact]
    public async Task A_refused_export_spends_and_overwrites_nothing()
    {
        pair.AddKey(100);
        File.WriteAllText(pair.Folder["taken"], "precious");

        (await Keys("export", "alice", "--out", pair.Folder["taken"])).AssertRefused("already exists");
        (await Keys("export", "alice", "--out", pair.Folder["missing/key"])).AssertRefused("cannot be created");
        (await QkdCommand.Run("keys", "list", "--data", pair.Folder["typo"], "--party", "bob")).AssertRefused("no key store");

        Assert.Equal(("precious", 800), (File.ReadAllText(pair.Folder["taken"]), pair.Alice.AvailableBits));
        Assert.False(Directory.Exists(pair.Folder["typo"]));
    }

    [Fact]
    [Trait("Category", "Slow")]
    public async Task An_interrupted_export_is_repeated_and_its_file_named()
    {
        byte[] key = pair.AddKey(100);
        pair.Alice.Exports.SetAsideAlone();
        pair.Alice.Exports.NoteFile(pair.Alice.Exports.Next!, pair.Folder["partial"]);
        File.WriteAllBytes(pair.Folder["partial"], key[..10]);
        pair.AddKey(100);

        CommandResult result = await Keys("export", "alice", "--out", pair.Folder["whole"]);

        Assert.Equal(key, File.ReadAllBytes(pair.Folder["whole"]));
        Assert.Contains($"{pair.Folder["partial"]} was interrupted", result.Error);
    }

    private Task<CommandResult> Keys(string command, string party, params string[] more) =>
        QkdCommand.Run(["keys", command, "--data", pair.Folder.Path, "--party", party, .. more]);
}
