using Qkd.Storage;
using Qkd.Storage.Keys;
using Qkd.Tests.Storage.Keys;

namespace Qkd.Tests.Cli.Keys;

public sealed class RestoredStoreSpecs : IDisposable
{
    private readonly StorePair pair = new();

    public void Dispose() => pair.Dispose();

    [Fact, Trait("Category", "Slow")]
    public async Task A_folder_restored_after_an_export_stops_runs_and_exports_until_both_parties_recover()
    {
        pair.AddKey(100, simulated: true);
        StoreComparison.Run(pair.Alice, pair.Bob, withLedgers: true);
        (await Qkd("keys", "recover", "--party", "bob")).AssertRefused("is not stopped");
        pair.Bob.Dispose();
        File.Copy(pair.Data.Keys(Party.Bob), pair.Folder["backup.db"]);
        (await Qkd("keys", "export", "--party", "bob", "--out", pair.Folder["first"], "--json")).Json();
        Directory.Delete(pair.Data.Of(Party.Bob), recursive: true);
        Directory.CreateDirectory(pair.Data.Of(Party.Bob));
        File.Copy(pair.Folder["backup.db"], pair.Data.Keys(Party.Bob));

        (await Qkd("keys", "export", "--party", "bob", "--out", pair.Folder["again"])).AssertRefused("went back");
        CommandResult run = await Qkd("run");

        Assert.Equal(2, run.ExitCode);
        Assert.Matches("(?s)Alice.*the other party's key store went back.*Bob.*this party's key store went back", run.Error);
        Assert.Equal(0, pair.Alice.PadsLeft);
        foreach (string party in new[] { "alice", "bob" })
        {
            Assert.Equal(800, (long)(await Qkd("keys", "recover", "--party", party, "--json")).Json().Single()["erasedBits"]!);
        }

        Assert.Equal("key", (string?)(await Qkd("run", "--rounds", "1e6", "--distance", "0", "--json")).Json().Single()["outcome"]);
    }

    [Fact]
    public async Task A_simulated_run_leaves_a_real_store_as_it_was()
    {
        pair.AddKey(100);

        (await Qkd("run", "--seed", "1")).AssertRefused("another data folder");

        Assert.Equal((800, false), (pair.Bob.AvailableBits, pair.Bob.Summary().Simulated));
    }

    private Task<CommandResult> Qkd(params string[] arguments) => QkdCommand.Run([.. arguments, "--data", pair.Folder.Path]);
}
