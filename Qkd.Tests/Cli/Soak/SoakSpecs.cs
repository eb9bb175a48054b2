using System.Text.Json.Nodes;
using Qkd.Hosting.Lab;
using Qkd.Stages;
using Qkd.Storage;
using Qkd.Storage.Keys;
using Qkd.Trials.Soak;

namespace Qkd.Tests.Cli.Soak;

[Collection(TestLab.Collection)]
public sealed class SoakSpecs : IDisposable
{
    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void The_comparison_notices_a_missing_key_and_a_flipped_bit()
    {
        LabFolder lab = LabBuilder.Init(new LabOptions(folder.Path));
        using KeyStore alice = new(new DataFolder(folder["alice/data"]).Keys(Party.Alice)), bob = new(new DataFolder(folder["bob/data"]).Keys(Party.Bob));
        var comparison = new KeyComparison(lab);
        Commit(alice, 7);
        comparison.Advance(TestContext.Current.CancellationToken);
        Assert.False(comparison.Level);

        Commit(bob, 7);
        comparison.Advance(TestContext.Current.CancellationToken);
        Assert.Equal((true, 16), (comparison.Level, comparison.EqualBits));

        Commit(alice, 8);
        Commit(bob, 9);
        Assert.Throws<InvalidDataException>(() => comparison.Advance(TestContext.Current.CancellationToken));

        static void Commit(KeyStore store, byte last) => store.Commit(new SessionKey(1, Guid.NewGuid(), BitString.FromPacked([1, last], 16), true, 0, 0));
    }

    [Fact]
    public void A_warm_up_is_flat_and_a_steady_leak_is_not()
    {
        Assert.True(ResourceLog.TrendOf([.. Enumerable.Range(0, 100).Select(sample => Math.Min(50.0 + 10 * sample, 200))]).Flat);
        Assert.False(ResourceLog.TrendOf([.. Enumerable.Range(0, 100).Select(sample => 200.0 + 2 * sample)]).Flat);
    }

    [Fact, Trait("Category", "Slow")]
    public async Task A_short_soak_meets_faults_and_compares_all_its_key()
    {
        // Too short to tell a leak from a warm-up, so its verdict on that is not asked for.
        CommandResult result = await QkdCommand.Run("soak", folder.Path, "--minutes", "0.4", "--sessions", "3", "--calm", "1", "--fault-seed", "1", "--json");
        Assert.True(result.Output.Length > 0, result.Error);
        JsonNode report = JsonNode.Parse(result.Output)!;
        Assert.NotEmpty(report["faults"]!.AsArray());
        Assert.True((long)report["sessions"]!["key"]! >= 3);
        Assert.True((long)report["equalBits"]! > 0);
        Assert.All(report["resources"]!.AsArray(), node => Assert.True((double)node!["threads"]!["late"]! > 0));
    }
}
