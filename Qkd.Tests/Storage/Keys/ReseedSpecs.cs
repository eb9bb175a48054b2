using Qkd.Storage.Keys;

namespace Qkd.Tests.Storage.Keys;

public class ReseedSpecs
{
    [Fact]
    public void A_pad_named_from_the_old_pool_spends_none_of_the_new_and_raises_no_alarm()
    {
        using var folder = new TempFolder();
        using KeyStore alice = new(folder["alice.db"]), bob = new(folder["bob.db"]);
        byte[] first = [.. Enumerable.Repeat<byte>(1, KeyStore.SeedBytes)], second = [.. Enumerable.Repeat<byte>(2, KeyStore.SeedBytes)];
        alice.Seed(first);
        bob.Seed(first);
        bob.Seed(second);

        Assert.Null(bob.SpendPad(alice.SpendNextPad()!.Index, alice.PoolId));
        alice.Seed(second);
        StoreComparison.Run(alice, bob, withLedgers: true);

        Assert.Equal((Discord.None, Discord.None), (alice.Discord, bob.Discord));
        Assert.NotNull(bob.SpendPad(alice.SpendNextPad()!.Index, alice.PoolId));
    }
}
