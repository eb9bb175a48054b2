using System.Collections.Concurrent;
using Akka.Actor;
using Qkd.Actors.Ledger;
using Qkd.Storage.Keys;
using Qkd.Tests.Storage.Keys;

namespace Qkd.Tests.Actors.Ledger;

public sealed class LedgerActorSpecs
{
    [Fact]
    public async Task Two_masters_and_exports_at_once_share_out_every_byte_exactly_once()
    {
        await using var link = new LinkedLedgers();
        byte[] made = link.Stores.AddKey(200_000);
        await link.Start();
        var delivered = new ConcurrentBag<(KeyDelivery Master, byte[] Key)>();

        Task[] callers = [.. Enumerable.Range(0, 12).Select(caller => Task.Run(async () =>
        {
            (KeyDelivery master, KeyDelivery slave) = caller % 2 == 0 ? (link.Alice, link.Bob) : (link.Bob, link.Alice);
            for (Draw draw; await Draw(master, draw = StorePair.Draw(8 * (caller + 1))) is { Keys: [var key] };)
            {
                Assert.Equal(key.Bytes, (await slave.Claim(new Claim(draw.Master, "slave", draw.KeyIds))).Keys.Single().Bytes);
                delivered.Add((master, key.Bytes));
            }
        }))];
        await Eventually.Holds("both sides have delivered", () =>
            delivered.CountBy(entry => entry.Master).Count(side => side.Value >= 30) == 2 || callers.Any(caller => caller.IsCompleted));
        byte[][] exports = await Task.WhenAll(Export(link, link.Alice), Export(link, link.Bob));
        await Task.WhenAll(callers);

        Assert.Equal(exports[0], exports[1]);
        Assert.Equal(StorePair.Pieces(made), StorePair.Pieces([.. exports[0], .. delivered.SelectMany(entry => entry.Key)]));
    }

    [Fact]
    public async Task An_export_from_a_running_party_binds_the_peer_before_it_returns()
    {
        await using var link = new LinkedLedgers();
        byte[] first = link.Stores.AddKey(100);
        await link.Start();

        Assert.Equal(first, await Export(link, link.Bob));
        await link.Stop();
        link.Stores.AddKey(100);

        Assert.Equal(first, await Export(link, link.Alice));
    }

    [Fact]
    public async Task An_export_from_a_stopped_party_is_never_delivered_by_the_other()
    {
        await using var link = new LinkedLedgers();
        link.Stores.AddKey(100);
        byte[] exported = await Export(link, link.Bob), later = link.Stores.AddKey(100);
        await link.Start();

        Assert.Equal(later[..32], (await Draw(link.Alice, StorePair.Draw(32))).Keys.Single().Bytes);
        Assert.Equal(exported, await Export(link, link.Alice));
    }

    [Fact]
    public async Task A_peer_that_answers_too_late_costs_no_key()
    {
        await using var link = new LinkedLedgers(patienceSeconds: 1);
        byte[] made = link.Stores.AddKey(64);
        await link.Start();

        // Bob's ledger is stuck behind this change.
        DrawResult refused = link.Stores.Bob.File.Change(_ => Draw(link.Alice, StorePair.Draw(32)).Result);

        Assert.Equal((0, 512), (refused.Keys.Length, link.Stores.Alice.AvailableBits));
        DrawResult result = refused;
        await Eventually.Holds("Bob draws the whole pool", async () => (result = await Draw(link.Bob, StorePair.Draw(64))).Refusal is null);
        Assert.Equal(made, result.Keys.Single().Bytes);
    }

    [Fact]
    public async Task A_full_disk_at_the_peer_costs_no_key_and_delivery_resumes_with_space()
    {
        await using var link = new LinkedLedgers();
        byte[] made = link.Stores.AddKey(1280);
        await link.Start();
        link.Stores.Bob.File.Database.Execute("PRAGMA max_page_count = 1");

        Assert.Equal(DrawFault.PeerUnwritable, (await Draw(link.Alice, StorePair.Draw(10, keys: 128))).Refusal?.Fault);

        link.Stores.Bob.File.Database.Execute("PRAGMA max_page_count = 100000");
        Assert.Equal(made, (await Draw(link.Alice, StorePair.Draw(10, keys: 128))).Keys.SelectMany(key => key.Bytes));
    }

    [Fact]
    public async Task The_ledger_expires_keys_and_comes_back_after_a_crash()
    {
        await using var link = new LinkedLedgers();
        byte[] made = link.Stores.AddKey(64);
        await link.Start();
        await Draw(link.Alice, StorePair.Draw(32));

        await link.Alice.LinkedLedger.GracefulStop(TimeSpan.FromSeconds(60));
        await Eventually.Holds("Bob misses Alice", () => link.Bob.LinkedLedger is null);
        Assert.Equal(DrawFault.PeerOutOfReach, (await Draw(link.Bob, StorePair.Draw(32))).Refusal?.Fault);
        await link.Stop();
        await link.Start();

        Assert.Equal(made[32..], (await Draw(link.Bob, StorePair.Draw(32))).Keys.Single().Bytes);
        link.Stores.Clock.Now += StorePair.Lifetime;
        await Eventually.Holds("the key expires", () => link.Stores.Bob.Summary().ExpiredBits == 256);
        Assert.Equal(0, StorePair.PiecesOnDisk(link.Stores.Bob, made));
    }

    [Fact]
    public async Task Stores_of_different_links_deliver_nothing_and_say_why()
    {
        await using var link = new LinkedLedgers();
        link.Stores.Alice.Commit(link.Stores.NewKey(800));
        link.Stores.Bob.Commit(link.Stores.NewKey(800));
        await link.Start();

        Assert.Equal(DrawFault.Halted, (await Draw(link.Alice, StorePair.Draw(32))).Refusal?.Fault);
        Assert.Contains("do not hold the same key", Assert.Single(link.Bob.Status.Problems.Values));
    }

    [Fact]
    public async Task A_slave_at_its_limit_costs_the_draws_for_others_nothing()
    {
        await using var link = new LinkedLedgers();
        link.Stores.AddKey(10_000);
        await link.Start();
        Assert.Null((await Draw(link.Alice, StorePair.Draw(1, keys: (int)HoldTerms.DefaultKeysEach - 2))).Refusal);

        Draw[] draws = [.. Enumerable.Range(0, 20).Select(i => StorePair.Draw(1) with { FarSlaves = [i % 2 == 0 ? "slave" : "other"] })];
        DrawResult[] results = await Task.WhenAll(draws.Select(draw => Draw(link.Alice, draw)));

        Assert.Equal(Enumerable.Repeat(new DrawRefusal(DrawFault.SlaveAtLimit, "slave"), 8), results.Select(result => result.Refusal).OfType<DrawRefusal>());
        Assert.Equal([HoldTerms.DefaultKeysEach, 10], link.Stores.Bob.Accounts.List().Select(account => account.UnclaimedKeys));
    }

    [Fact]
    public async Task A_claim_at_the_start_waits_for_the_comparison_that_exposes_a_restored_store()
    {
        await using var link = new LinkedLedgers(comparisonSeconds: 600);
        link.Stores.AddKey(32);
        Draw draw = StorePair.Draw(32);
        link.Stores.Deliver(link.Stores.Alice, draw);
        Step latest = link.Stores.Bob.File.Steps.Latest;
        link.Stores.Alice.File.Change(books => books.Heard = latest with { Number = latest.Number + 1 });

        Task<ClaimResult> claim = link.Bob.Claim(new Claim("master", "slave", draw.KeyIds));
        await link.Start();

        Assert.Equal(ClaimOutcome.Halted, (await claim).Outcome);
    }

    private static Task<DrawResult> Draw(KeyDelivery master, Draw draw) => master.Draw(draw, CancellationToken.None);

    // Through a store of its own, as the command would.
    private static Task<byte[]> Export(LinkedLedgers link, KeyDelivery side) => Task.Factory.StartNew(() =>
    {
        using var store = new KeyStore(side.Store.File.Path);
        return link.Stores.Export(store);
    }, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
}
