using Qkd.Storage.Keys;

namespace Qkd.Tests.Storage.Keys;

public sealed class HeldKeysSpecs : IDisposable
{
    private readonly StorePair pair = new();

    public void Dispose() => pair.Dispose();

    [Fact]
    public void Each_slave_gets_a_key_once_at_its_own_side_and_the_last_one_erases_it()
    {
        byte[] key = pair.AddKey(32);
        Draw draw = StorePair.Draw(32) with { FarSlaves = ["far-1", "far-2"], NearSlaves = ["near"] };
        Assert.Equal(key, pair.Deliver(pair.Alice, draw).Single().Bytes);

        Assert.Equal(ClaimOutcome.NotTheSlave, StorePair.Claim(pair.Alice, draw, "far-1").Outcome);
        foreach ((KeyStore side, string slave) in new[] { (pair.Bob, "far-2"), (pair.Alice, "near"), (pair.Bob, "far-1") })
        {
            Assert.Equal(key, StorePair.Claim(side, draw, slave).Keys.Single().Bytes);
            Assert.Equal(ClaimOutcome.NotFound, StorePair.Claim(side, draw, slave).Outcome);
        }

        Assert.All([pair.Alice, pair.Bob], side =>
            Assert.Equal((0, 256, 0), (side.Summary().StoredBits, side.Summary().DeliveredBits, StorePair.PiecesOnDisk(side, key))));
        Assert.Equal([new("master", 1, 256, 0, 0, 0, 0), new ApplicationAccount("near", 0, 0, 1, 256, 0, 0)], pair.Alice.Accounts.List());
    }

    [Fact]
    public void The_other_side_erases_a_key_for_two_applications_at_one_side_only_once_it_is_delivered()
    {
        byte[] key = pair.AddKey(32);
        Draw draw = StorePair.Draw(32) with { FarSlaves = [], NearSlaves = ["slave"] };
        pair.Offer(pair.Alice, draw);
        pair.Tell(pair.Alice);
        Assert.Equal(256, pair.Bob.AvailableBits);

        pair.Deliver(pair.Alice, draw);

        Assert.Equal((0, 0), (pair.Bob.Summary().StoredBits, StorePair.PiecesOnDisk(pair.Bob, key)));
        Assert.Equal(key, StorePair.Claim(pair.Alice, draw).Keys.Single().Bytes);
    }

    [Fact]
    public void Dropping_an_applications_keys_lifts_its_limit_and_spares_the_other_slaves()
    {
        byte[] key = pair.AddKey(5000);
        Draw shared = StorePair.Draw(8) with { FarSlaves = ["slave", "other"] };
        pair.Deliver(pair.Alice, shared);
        pair.Deliver(pair.Alice, StorePair.Draw(1, keys: (int)HoldTerms.DefaultKeysEach - 1));
        Assert.Null(pair.Offer(pair.Alice, StorePair.Draw(1)));

        Assert.Equal(HoldTerms.DefaultKeysEach, pair.Bob.Held.Drop("slave"));

        Assert.Equal(ClaimOutcome.NotFound, StorePair.Claim(pair.Bob, shared).Outcome);
        Assert.Equal(key[..8], StorePair.Claim(pair.Bob, shared, "other").Keys.Single().Bytes);
        Assert.Equal(["other"], pair.Bob.Accounts.List().Select(account => account.Name));
        Assert.NotNull(pair.Offer(pair.Alice, StorePair.Draw(1)));
    }

    [Fact]
    public void A_slave_at_the_masters_side_has_the_same_limit()
    {
        pair.AddKey(100);
        Draw[] draws = [.. Enumerable.Range(0, 3).Select(_ => StorePair.Draw(1) with { FarSlaves = [], NearSlaves = ["slave"] })];

        Proposal proposal = pair.Alice.Ledger.Propose(draws, StorePair.Terms with { KeysEach = 2 });

        Assert.Equal(draws[..2], proposal.Batch.Draws);
        Assert.Equal(new DrawRefusal(DrawFault.SlaveAtLimit, "slave"), proposal.Refused[draws[2]]);
    }
}
