using System.Buffers.Binary;
using Qkd.Storage;
using Qkd.Storage.Keys;

namespace Qkd.Tests.Storage.Keys;

public sealed class KeyStoreSpecs : IDisposable
{
    private readonly StorePair pair = new(capacityBits: 8000);

    public void Dispose() => pair.Dispose();

    [Fact]
    public void A_prepared_key_survives_a_restart_and_is_usable_only_once_committed()
    {
        SessionKey key = pair.NewKey(807);
        pair.Bob.Prepare(key);
        pair.Bob.Prepare(key);

        using var restarted = new KeyStore(pair.Bob.File.Path);
        Assert.Equal([key.Id], restarted.Prepared);
        Assert.Equal(0, restarted.AvailableBits);
        Assert.Throws<InvalidOperationException>(() => restarted.Prepare(pair.NewKey(80)));

        restarted.Resolve(key.Id, commit: true);
        restarted.Resolve(key.Id, commit: false);
        Assert.Empty(restarted.Prepared);
        Assert.Equal(key.Key.ToPacked()[..100], pair.Export(restarted));
    }

    [Fact]
    public void An_abandoned_key_leaves_neither_key_nor_pads()
    {
        pair.Bob.Seed(pair.RandomBytes(KeyStore.SeedBytes));
        SessionKey key = pair.NewKey(8000, refillPads: 2) with { FirstRefillPad = pair.Bob.NextRefillPad };
        pair.Bob.Prepare(key);
        Assert.Null(pair.Bob.SpendPad(key.FirstRefillPad));

        pair.Bob.Resolve(key.Id, commit: false);

        Assert.False(pair.Alice.WasCommitted(key.Id));
        Assert.Equal((0, KeyStore.PadCapacity, key.FirstRefillPad), (pair.Bob.AvailableBits, pair.Bob.PadsLeft, pair.Bob.NextRefillPad));
        Assert.Equal(0, StorePair.PiecesOnDisk(pair.Bob, key.Key.ToPacked()));
    }

    [Fact]
    public void A_pad_is_granted_once_and_an_old_secret_does_not_revive_it()
    {
        byte[] secret = pair.RandomBytes(KeyStore.SeedBytes);
        Assert.False(pair.Alice.Seeded);
        pair.Alice.Seed(secret);
        pair.Bob.Seed(secret);
        Assert.Equal((pair.Alice.PoolId, pair.Alice.HashKey), (pair.Bob.PoolId, pair.Bob.HashKey));

        pair.Alice.SpendNextPad();
        PadGrant second = pair.Alice.SpendNextPad()!;
        Assert.Equal(second, pair.Bob.SpendPad(1));
        Assert.NotEqual(second.AliceTagPad, second.BobTagPad);

        pair.Bob.Seed(secret);
        Assert.Null(pair.Bob.SpendPad(0));
        Assert.Null(pair.Bob.SpendPad(1));
        Assert.Null(pair.Bob.SpendPad(KeyStore.PadCapacity));
        Assert.Equal(KeyStore.PadCapacity - 2, pair.Bob.PadsLeft);

        pair.Bob.Seed(pair.RandomBytes(KeyStore.SeedBytes));
        pair.Bob.Seed(secret);
        Assert.NotEqual(pair.Alice.PoolId, pair.Bob.PoolId);
        Assert.Equal(KeyStore.PadCapacity, pair.Bob.PadsLeft);
        Assert.Equal(0, StorePair.PiecesOnDisk(pair.Bob, secret));
    }

    [Fact]
    public void Refill_bits_become_pads_and_are_never_exported()
    {
        byte[] secret = pair.RandomBytes(KeyStore.SeedBytes);
        pair.Alice.Seed(secret);
        pair.Bob.Seed(secret);
        SessionKey key = pair.NewKey(1000, simulated: true, refillPads: 2);
        pair.Commit(key);
        byte[] bytes = key.Key.ToPacked();

        PadGrant pad = pair.Bob.SpendPad(KeyStore.PadCapacity + 1)!;

        Assert.Equal((BinaryPrimitives.ReadUInt128LittleEndian(bytes.AsSpan(32)), true), (pad.AliceTagPad, pad.Simulated));
        Assert.Equal(bytes[64..], pair.Export(pair.Bob));
        Assert.Equal(0, StorePair.PiecesOnDisk(pair.Bob, [.. secret[16..], .. bytes]));
        Assert.Equal(KeyStore.PadCapacity + 2, pair.Alice.NextRefillPad);
    }

    [Fact]
    public void Spent_key_is_erased_from_the_file_and_its_journal_and_the_rest_is_kept()
    {
        // Many short keys and claims out of order make SQLite rebalance its pages.
        byte[] all = [.. Enumerable.Range(0, 40).SelectMany(i => pair.AddKey(i % 10 == 0 ? 20_000 : 48))];
        Draw[] draws = [.. Enumerable.Range(0, 20).Select(_ => StorePair.Draw(3200))];
        Array.ForEach(draws, draw => pair.Deliver(pair.Alice, draw));
        Assert.Equal(0, StorePair.PiecesOnDisk(pair.Alice, all[..64_000]));
        Assert.InRange(StorePair.PiecesOnDisk(pair.Bob, all[..64_000]), 7800, 8000);

        new Random(1).Shuffle(draws);
        Array.ForEach(draws[..10], draw => StorePair.Claim(pair.Bob, draw));
        pair.Clock.Now += StorePair.Lifetime;
        pair.Bob.Held.Expire();
        Assert.Equal(0, StorePair.PiecesOnDisk(pair.Bob, all[..64_000]));

        Assert.Equal(all[64_000..], pair.Export(pair.Bob));
        Assert.Equal(0, StorePair.PiecesOnDisk(pair.Bob, all));
    }

    [Fact]
    public void The_store_is_full_until_key_is_drawn_whether_or_not_it_is_claimed()
    {
        pair.AddKey(999);
        Assert.False(pair.Bob.IsFull);
        pair.AddKey(1);
        Assert.Equal((true, true), (pair.Alice.IsFull, pair.Bob.IsFull));

        pair.Deliver(pair.Alice, StorePair.Draw(32));
        Assert.Equal((false, false), (pair.Alice.IsFull, pair.Bob.IsFull));
    }

    [Fact]
    [Trait("Category", "Slow")]
    public void The_file_stops_growing_and_still_knows_the_latest_commits()
    {
        pair.Alice.File.Database.Execute("PRAGMA synchronous = OFF");
        long Sessions(int count)
        {
            for (int i = 0; i < count; i++)
            {
                SessionKey key = pair.NewKey(8000);
                pair.Alice.Commit(key);
                pair.Alice.Ledger.Deliver(pair.Alice.Ledger.Propose([StorePair.Draw(1000)], StorePair.Terms).Batch, StorePair.Terms);
                // As the peer's next report would.
                pair.Alice.File.Change(books => books.Confirmed = pair.Alice.File.Steps.Latest.Number);
                Assert.True(pair.Alice.WasCommitted(key.Id));
            }

            return new FileInfo(pair.Alice.File.Path).Length;
        }

        long settled = Sessions(KeyStore.RememberedKeys + 100);

        Assert.InRange(Sessions(500), 0, settled * 1.1);
        Assert.Equal(KeyStore.RememberedKeys, pair.Alice.List().Count);
    }

    [Fact]
    public void A_full_disk_refuses_a_key_and_changes_nothing()
    {
        byte[] first = pair.AddKey(100);
        SessionKey key = pair.NewKey(800_000);
        pair.Alice.File.Database.Execute($"PRAGMA max_page_count = {pair.Alice.File.Database.Number("PRAGMA page_count") + 30}");

        Assert.Contains("disk is full", Assert.Throws<IOException>(() => pair.Alice.Commit(key)).Message);

        Assert.False(pair.Alice.WasCommitted(key.Id));
        Assert.Equal(0, StorePair.PiecesOnDisk(pair.Alice, key.Key.ToPacked()));
        Assert.Equal(first, pair.Export(pair.Alice));
    }

    [Theory]
    [InlineData(true, "store of simulated key")]
    [InlineData(false, "store of real key")]
    public void A_store_keeps_the_kind_of_its_first_key_even_once_that_is_spent(bool simulated, string cause)
    {
        Assert.Null(pair.Bob.FindKindFault(!simulated));
        pair.AddKey(40, simulated);
        pair.Export(pair.Bob);

        Assert.Contains(cause, Assert.Throws<InputException>(() => pair.AddKey(40, !simulated)).Message);
        Assert.Contains("another data folder", pair.Alice.FindKindFault(!simulated));
        Assert.Null(pair.Alice.FindKindFault(simulated));
    }

    [Fact]
    public void A_mixed_store_of_format_1_opens_whole_and_takes_real_key_only_after_a_reseed()
    {
        byte[] key = pair.RandomBytes(140);
        Guid heldId = Guid.NewGuid();
        using (var old = new Database(pair.Folder["old.db"], "PRAGMA page_size = 1024", KeySchema.Version1))
        {
            old.Execute("UPDATE books SET json = ?1", """{"head":8,"tail":140,"heldKeys":1,"held":8}""");
            old.Execute("INSERT INTO keys VALUES (1, ?1, 1, 0, 40, 1, 0), (2, ?2, 2, 40, 140, 0, 0)", Guid.NewGuid(), Guid.NewGuid());
            old.Execute("INSERT INTO tape VALUES (0, 40, 1, zeroblob(1024), ?1), (40, 100, 0, zeroblob(1024), ?2)", key[..40], key[40..]);
            old.Execute("INSERT INTO held VALUES (0, ?1, 8, 'master', 'slave', 1e15)", heldId);

            // The pool was refilled from the simulated key, and those pads are spent.
            old.Execute("INSERT INTO pool VALUES ('pool', 300, zeroblob(1024), randomblob(16))");
        }

        using var store = new KeyStore(pair.Folder["old.db"]);

        Assert.Equal([true, false], store.List().Select(stored => stored.Simulated));
        Assert.Equal(new ApplicationAccount("slave", 0, 0, 0, 0, 1, 64), Assert.Single(store.Accounts.List()));
        Assert.Equal(key[..8], store.Held.Claim([new Claim("master", "slave", [heldId])])[0].Keys.Single().Bytes);
        DrawBatch batch = store.Ledger.Propose([StorePair.Draw(22, keys: 6)], StorePair.Terms).Batch;
        DeliveredKey[] keys = store.Ledger.Deliver(batch, StorePair.Terms)![0];
        Assert.Equal(key[8..], keys.SelectMany(delivered => delivered.Bytes));
        Assert.Equal([true, true, false, false, false, false], keys.Select(delivered => delivered.Simulated));

        Assert.Contains("store of real key", store.FindKindFault(simulated: true));
        Assert.Contains("reseed", store.FindKindFault(simulated: false));
        store.Seed(pair.RandomBytes(KeyStore.SeedBytes));
        Assert.Null(store.FindKindFault(simulated: false));
    }
}
