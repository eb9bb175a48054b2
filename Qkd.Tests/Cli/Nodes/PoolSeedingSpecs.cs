using Microsoft.Extensions.Logging.Abstractions;
using Qkd.Actors;
using Qkd.Hosting.Nodes;
using Qkd.Storage.Keys;

namespace Qkd.Tests.Cli.Nodes;

public sealed class PoolSeedingSpecs : IDisposable
{
    private readonly TempFolder folder = new();
    private readonly NodeStatus status = new("alice", "alice");
    private readonly KeyStore store;

    public PoolSeedingSpecs() => store = new KeyStore(folder["keys.db"]);

    private string Seed => folder["pool.seed"];

    public void Dispose()
    {
        store.Dispose();
        folder.Dispose();
    }

    [Fact]
    public async Task The_seed_is_erased_and_a_copy_of_it_revives_no_pad()
    {
        byte[] secret = SecretFile.PoolSeed.Generate();
        SecretFile.PoolSeed.Write(Seed, secret);
        using var sameBlocks = new FileStream(Seed, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
        await Start().DisposeAsync();
        Assert.False(File.Exists(Seed));
        Assert.Equal(new string('\0', (int)sameBlocks.Length), await new StreamReader(sameBlocks).ReadToEndAsync(TestContext.Current.CancellationToken));

        store.SpendNextPad();
        SecretFile.PoolSeed.Write(Seed, secret);
        await Start().DisposeAsync();
        Assert.Equal(KeyStore.PadCapacity - 1, store.PadsLeft);
    }

    [Fact]
    public async Task A_seed_that_is_half_copied_waits_for_its_other_half()
    {
        store.Seed(SecretFile.PoolSeed.Generate());
        string pool = store.PoolId;
        SecretFile.PoolSeed.Write(Seed, SecretFile.PoolSeed.Generate());
        string whole = File.ReadAllText(Seed);
        File.WriteAllText(Seed, whole[..5000]);

        await using PoolSeeding seeding = Start();
        Assert.Contains("cut short", Assert.Single(status.Problems).Value);
        Assert.Equal(pool, store.PoolId);

        File.AppendAllText(Seed, whole[5000..]);
        await Eventually.Holds("the seed is taken", () => status.Problems.IsEmpty);
        Assert.NotEqual(pool, store.PoolId);
    }

    [Theory]
    [InlineData(null, "run 'qkd lab reseed'")]
    [InlineData("qkd link-secret 1\nAAAA", "is not a pool-seed file")]
    [InlineData("qkd pool-seed 2\nAAAA", "format version 2")]
    public void A_new_store_without_a_good_seed_is_refused(string? content, string cause)
    {
        if (content is not null)
        {
            File.WriteAllText(Seed, content);
        }

        Assert.Contains(cause, Assert.Throws<InputException>(Start).Message);
        Assert.Equal(content is not null, File.Exists(Seed));
    }

    private PoolSeeding Start() => new(Seed, store, status, NullLogger.Instance);
}
