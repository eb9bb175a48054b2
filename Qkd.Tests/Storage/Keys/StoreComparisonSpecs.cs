using Qkd.Storage;
using Qkd.Storage.Keys;

namespace Qkd.Tests.Storage.Keys;

public sealed class StoreComparisonSpecs : IDisposable
{
    private readonly StorePair pair = new();
    private readonly Draw forAlice = StorePair.Draw(8), forBob = StorePair.Draw(8);
    private readonly byte[] seed;

    public StoreComparisonSpecs()
    {
        seed = pair.RandomBytes(KeyStore.SeedBytes);
        foreach (KeyStore store in new[] { pair.Alice, pair.Bob })
        {
            store.File.Database.Execute("PRAGMA synchronous = OFF");
            store.Seed(seed);
        }

        pair.AddKey(200);
        pair.Deliver(pair.Alice, forBob);
        pair.Deliver(pair.Bob, forAlice);
        Compare(pair.Alice, pair.Bob);
    }

    public static MatrixTheoryData<bool, string> StepsBack => new([true, false], ["pad", "commit", "draw", "claim", "export"]);

    public void Dispose() => pair.Dispose();

    [Theory, MemberData(nameof(StepsBack))]
    public void Any_step_back_of_either_store_stops_both(bool atAlice, string step)
    {
        KeyStore store = atAlice ? pair.Alice : pair.Bob, other = pair.Other(store);
        using KeyStore restored = Copy(store);
        Take(step, store);
        Compare(pair.Alice, pair.Bob);
        Assert.Equal((Discord.None, Discord.None), (store.Discord, other.Discord));

        Compare(atAlice ? restored : other, atAlice ? other : restored);

        Assert.Equal((Discord.WentBack, Discord.PeerWentBack), (restored.Discord, other.Discord));
        Assert.All([restored, other], AssertSpendsNothing);
    }

    [Fact]
    public void A_restored_store_cannot_catch_up_by_taking_other_steps_alone()
    {
        using KeyStore restored = Copy(pair.Bob);
        Take("claim", pair.Bob);
        Compare(pair.Alice, pair.Bob);
        Take("claim", restored);
        Take("export", restored);

        // The link breaks after Alice has heard him, and before he has heard her.
        new StoreComparison(pair.Alice, Party.Alice).Hear(new StoreComparison(restored, Party.Bob).Report());
        Compare(pair.Alice, restored);

        Assert.Equal((Discord.PeerWentBack, Discord.WentBack), (pair.Alice.Discord, restored.Discord));
    }

    [Fact]
    public void A_file_restored_in_its_place_is_noticed_without_the_peer()
    {
        File.Copy(pair.Bob.File.Path, pair.Folder["backup.db"]);
        Take("claim", pair.Bob);
        pair.Bob.Dispose();
        File.Copy(pair.Folder["backup.db"], pair.Data.Keys(Party.Bob), overwrite: true);
        using var restored = new KeyStore(pair.Data.Keys(Party.Bob));

        AssertSpendsNothing(restored);
        Compare(pair.Alice, restored);
        Assert.Equal(Discord.PeerWentBack, pair.Alice.Discord);
    }

    [Fact]
    public void Alice_notices_returned_pads_even_if_Bob_never_recorded_her_step()
    {
        using KeyStore restored = Copy(pair.Alice);
        pair.Bob.SpendPad(pair.Alice.SpendNextPad()!.Index);

        Compare(restored, pair.Bob);

        Assert.Equal(Discord.WentBack, restored.Discord);
    }

    [Fact]
    public void Another_store_stops_both_only_until_the_right_one_is_back()
    {
        using var stranger = new KeyStore(pair.Folder["new.db"]);
        Compare(stranger, pair.Bob);
        Assert.Equal((Discord.Differs, Discord.Differs), (stranger.Discord, pair.Bob.Discord));

        Compare(pair.Alice, pair.Bob);
        Assert.Equal((Discord.None, Discord.None), (pair.Alice.Discord, pair.Bob.Discord));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void The_halt_lasts_until_both_stores_are_emptied_in_either_order(bool restoredFirst)
    {
        using KeyStore restored = Copy(pair.Bob);
        Take("claim", pair.Bob);
        Compare(pair.Alice, pair.Bob);
        Compare(pair.Alice, restored);

        foreach (KeyStore store in restoredFirst ? new[] { restored, pair.Alice } : [pair.Alice, restored])
        {
            Assert.DoesNotContain(Discord.None, new[] { pair.Alice.Discord, restored.Discord });
            Assert.Equal(8 * 192, store.Empty());
            Compare(pair.Alice, restored);
        }

        Assert.Equal((Discord.None, Discord.None), (pair.Alice.Discord, restored.Discord));
        restored.Seed(seed);
        Assert.Equal((0, 0), (restored.Summary().StoredBits, restored.PadsLeft));
        Assert.Equal(0, StorePair.PiecesOnDisk(pair.Alice, seed));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void Late_and_lost_reports_on_two_links_and_crashes_in_mid_commit_raise_no_alarm(int randomSeed)
    {
        var random = new Random(randomSeed);
        TestLink[] links = [new(pair), new(pair)];
        for (int step = 0; step < 300; step++)
        {
            int link = random.Next(2);
            switch (random.Next(8))
            {
                case 0:
                    links[link] = new TestLink(pair);
                    break;
                case 1:
                    CommitUpTo(random.Next(5), between: () => links[link].Pass(random));
                    break;
                default:
                    links[link].Pass(random);
                    break;
            }

            Assert.Equal((Discord.None, Discord.None), (pair.Alice.Discord, pair.Bob.Discord));
        }

        Assert.True(pair.Bob.File.ReadBooks().Confirmed > 20);
    }

    private static void Compare(KeyStore alice, KeyStore bob) => StoreComparison.Run(alice, bob, withLedgers: true);

    private void CommitUpTo(int steps, Action between)
    {
        SessionKey key = pair.NewKey(80);
        long pad = 0;
        Action[] commit =
            [() => pad = pair.Alice.SpendNextPad()!.Index, () => pair.Bob.SpendPad(pad), () => pair.Bob.Prepare(key), () => pair.Alice.Commit(key)];
        foreach (Action step in commit[..steps])
        {
            step();
            between();
        }

        pair.Bob.Resolve(key.Id, pair.Alice.WasCommitted(key.Id));
    }

    // Elsewhere, as after the whole folder was restored, so that no file beside it gives it away.
    private KeyStore Copy(KeyStore store)
    {
        File.Copy(store.File.Path, pair.Folder["restored.db"]);
        return new KeyStore(pair.Folder["restored.db"], clock: pair.Clock);
    }

    private void Take(string step, KeyStore store) => Assert.NotNull(step switch
    {
        "pad" => pair.Bob.SpendPad(pair.Alice.SpendNextPad()!.Index),
        "commit" => pair.AddKey(8),
        "draw" => pair.Deliver(store, StorePair.Draw(8)),
        "claim" => StorePair.Claim(store, store == pair.Alice ? forAlice : forBob).Keys.Single(),
        _ => (object)pair.Export(store),
    });

    private void AssertSpendsNothing(KeyStore store)
    {
        Assert.Contains("qkd keys recover", Assert.Throws<InputException>(store.SpendNextPad).Message);
        Assert.Throws<InputException>(() => pair.Export(store));
        Assert.Equal(ClaimOutcome.Halted, StorePair.Claim(store, forBob).Outcome);
        Assert.Null(store.Ledger.Deliver(store.Ledger.Propose([StorePair.Draw(8)], StorePair.Terms).Batch, StorePair.Terms));
    }

    /// <summary>Carries reports in order, but as late as chance has it.</summary>
    private sealed class TestLink(StorePair pair)
    {
        private readonly StoreComparison[] ends = [new(pair.Alice, Party.Alice), new(pair.Bob, Party.Bob)];
        private readonly Queue<StoreReport>[] towards = [new(), new()];

        public void Pass(Random random)
        {
            int from = random.Next(2);
            towards[1 - from].Enqueue(ends[from].Report());
            while (random.Next(3) > 0 && towards[from].TryDequeue(out StoreReport? report))
            {
                ends[from].Hear(report);
            }
        }
    }
}
