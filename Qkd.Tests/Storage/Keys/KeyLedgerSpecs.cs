using Qkd.Storage.Keys;

namespace Qkd.Tests.Storage.Keys;

public sealed class KeyLedgerSpecs : IDisposable
{
    private readonly StorePair pair = new();

    public void Dispose() => pair.Dispose();

    [Fact]
    public void A_key_goes_once_and_only_to_its_slave()
    {
        byte[] all = [.. pair.AddKey(20), .. pair.AddKey(100)];
        Draw draw = StorePair.Draw(32, keys: 2);
        Assert.Equal(all[..64], pair.Deliver(pair.Bob, draw).SelectMany(key => key.Bytes));

        Assert.Equal(ClaimOutcome.NotTheSlave, StorePair.Claim(pair.Alice, draw, "eve").Outcome);
        Assert.Equal(ClaimOutcome.NotFound, StorePair.Claim(pair.Alice, draw with { Master = "eve" }).Outcome);
        Assert.Equal(ClaimOutcome.NotFound, StorePair.Claim(pair.Alice, draw with { KeyIds = [draw.KeyIds[0], Guid.NewGuid()] }).Outcome);
        Assert.Equal(ClaimOutcome.NotFound, StorePair.Claim(pair.Bob, draw).Outcome);
        Assert.Equal(all[..64], StorePair.Claim(pair.Alice, draw).Keys.SelectMany(key => key.Bytes));
        Assert.Equal(ClaimOutcome.NotFound, StorePair.Claim(pair.Alice, draw).Outcome);
    }

    [Fact]
    public void A_batch_that_the_master_withdrew_returns_to_the_pool()
    {
        byte[] all = pair.AddKey(100);
        Draw draw = StorePair.Draw(32);
        DrawBatch batch = pair.Offer(pair.Alice, draw)!;
        pair.Clock.Now += StorePair.Lifetime;
        Assert.Equal(0, pair.Bob.Held.Expire());
        Assert.Contains("middle of a delivery", Assert.Throws<InputException>(() => pair.Export(pair.Bob)).Message);

        pair.Tell(pair.Alice);

        Assert.Null(pair.Alice.Ledger.Deliver(batch, StorePair.Terms));
        Assert.Equal(all, pair.Export(pair.Alice));
        Assert.Equal(all, pair.Export(pair.Bob));
    }

    [Fact]
    public void Bob_serves_a_key_whose_commit_he_has_heard_of_only_through_the_ledger()
    {
        SessionKey key = pair.NewKey(800);
        pair.Bob.Prepare(key);
        pair.Alice.Commit(key);
        Assert.Contains("session's commit", Assert.Throws<InputException>(() => pair.Export(pair.Bob)).Message);

        Draw draw = StorePair.Draw(32);
        Assert.Equal(pair.Deliver(pair.Alice, draw)[0].Bytes, StorePair.Claim(pair.Bob, draw).Keys[0].Bytes);

        Assert.Equal([key.Id], pair.Bob.Prepared);
        pair.Bob.Resolve(key.Id, commit: true);
        Assert.Equal(pair.Export(pair.Alice), pair.Export(pair.Bob));
    }

    [Fact]
    public void Unclaimed_keys_expire()
    {
        pair.AddKey(100);
        Draw early = StorePair.Draw(10), late = StorePair.Draw(20);
        pair.Deliver(pair.Alice, early);
        pair.Clock.Now += StorePair.Lifetime / 2;
        pair.Deliver(pair.Alice, late);
        pair.Clock.Now += StorePair.Lifetime / 2;

        Assert.Equal(ClaimOutcome.NotFound, StorePair.Claim(pair.Bob, early).Outcome);
        Assert.Equal(1, pair.Bob.Held.Expire());
        Assert.Equal((80, 160, 560), (pair.Bob.Summary().ExpiredBits, pair.Bob.Summary().ReservedBits, pair.Bob.AvailableBits));
        Assert.Equal(ClaimOutcome.Delivered, StorePair.Claim(pair.Bob, late).Outcome);
    }

    [Fact]
    public void The_nth_export_is_the_same_at_both_sides_whatever_happens_between()
    {
        pair.AddKey(100);
        pair.Deliver(pair.Bob, StorePair.Draw(32));
        byte[] first = pair.Export(pair.Bob);
        pair.Connect();
        byte[] next = pair.AddKey(200);
        Assert.Equal(next[..32], pair.Deliver(pair.Alice, StorePair.Draw(32))[0].Bytes);
        byte[] second = pair.Export(pair.Bob);
        pair.Connect();
        pair.AddKey(300);

        Assert.Equal((68, 168), (first.Length, second.Length));
        Assert.Equal(first, pair.Export(pair.Alice));
        Assert.Equal(second, pair.Export(pair.Alice));
        Assert.Equal(pair.Export(pair.Alice), pair.Export(pair.Bob));
    }

    [Fact]
    public void A_store_restored_from_a_backup_delivers_and_exports_nothing()
    {
        pair.AddKey(100);
        File.Copy(pair.Bob.File.Path, pair.Folder["backup.db"]);
        pair.Deliver(pair.Bob, StorePair.Draw(32));
        using var restored = new KeyStore(pair.Folder["backup.db"]);

        LedgerPosition position = restored.Ledger.Position();
        Assert.NotNull(StorePair.Follow(pair.Alice, position, restored.Ledger.Propose([StorePair.Draw(32)], StorePair.Terms).Batch));
        Assert.Equal(DrawFault.Halted, StorePair.Follow(restored, pair.Alice.Ledger.Position())?.Fault);
        Assert.Contains("do not hold the same key", Assert.Throws<InputException>(() => pair.Export(restored)).Message);
    }

    [Fact]
    public void Stores_with_different_keys_refuse_each_other()
    {
        pair.Alice.Commit(pair.NewKey(800));
        pair.Bob.Commit(pair.NewKey(800));

        Assert.Null(pair.Offer(pair.Alice, StorePair.Draw(32)));
        Assert.Equal(Discord.Differs, pair.Bob.Discord);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void Any_mix_of_sessions_exports_and_broken_deliveries_gives_each_byte_one_use_and_the_same_at_both_sides(int seed)
    {
        var random = new Random(seed);
        KeyStore[] sides = [pair.Alice, pair.Bob];
        Array.ForEach(sides, side => side.File.Database.Execute("PRAGMA synchronous = OFF"));
        List<byte> made = [], delivered = [];
        Dictionary<KeyStore, List<byte>> exported = sides.ToDictionary(side => side, _ => new List<byte>());
        List<(KeyStore Slave, Draw Draw, byte[] Key)> unclaimed = [];

        bool TryExport(KeyStore side) => Record.Exception(() => exported[side].AddRange(pair.Export(side))) switch
        {
            null => true,
            InputException => false,
            var other => throw other,
        };

        void ClaimAll()
        {
            unclaimed.ForEach(open => Assert.Equal(open.Key, StorePair.Claim(open.Slave, open.Draw).Keys[0].Bytes));
            unclaimed.Clear();
        }

        for (int step = 0; step < 400; step++)
        {
            KeyStore side = sides[random.Next(2)];
            switch (random.Next(10))
            {
                case 0 or 1:
                    made.AddRange(pair.AddKey(8 * random.Next(30)));
                    break;
                case 2:
                    TryExport(side);
                    break;
                case 3:
                    ClaimAll();
                    break;
                case 4:
                    StoreComparison.Run(pair.Alice, pair.Bob, withLedgers: false);
                    pair.Tell(side);
                    break;
                default:
                    // The turn arrives with the peer's position. After the offer, the master may crash or either side export.
                    pair.Tell(pair.Other(side));
                    Draw draw = StorePair.Draw(8 * random.Next(1, 5));
                    DrawBatch? batch = pair.Offer(side, draw);
                    if (random.Next(8) == 0)
                    {
                        TryExport(sides[random.Next(2)]);
                    }

                    if (batch is not null && random.Next(4) > 0 && side.Ledger.Deliver(batch, StorePair.Terms) is [[var key]])
                    {
                        delivered.AddRange(key.Bytes);
                        unclaimed.Add((pair.Other(side), draw, key.Bytes));
                    }

                    break;
            }
        }

        pair.Connect();
        ClaimAll();
        while (TryExport(pair.Alice) | TryExport(pair.Bob))
        {
        }

        Assert.NotEmpty(delivered);
        Assert.Equal(exported[pair.Alice], exported[pair.Bob]);
        Assert.Equal(StorePair.Pieces(made), StorePair.Pieces([.. delivered, .. exported[pair.Alice]]));
        Assert.All(sides, side => Assert.Equal((0, 8 * delivered.Count), (side.Summary().StoredBits, side.Summary().DeliveredBits)));
    }
}
