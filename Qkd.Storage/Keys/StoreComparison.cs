namespace Qkd.Storage.Keys;

/// <summary>What a store says of itself and remembers of its peer. It holds no key.</summary>
/// <param name="Heard">The peer's latest step that this store has recorded.</param>
/// <param name="NewestKey">The id of the session key that ends at <paramref name="Tail"/>.</param>
/// <param name="PadsSpent">Of the authentication pool <paramref name="Pool"/>.</param>
/// <param name="Checked">The sender has checked a report of the receiver's over this link, so its discord is a verdict on that.</param>
internal sealed record StoreReport(
    Step Own, Step? Heard, long Tail, Guid NewestKey, string Pool, long PadsSpent, Discord Discord, bool Checked);

/// <summary>
/// One link's comparison of a store with its peer. Each remembers the other's latest step, and each looks for what the other
/// remembers in its own log. No test fails for a report that is merely late, so a crash or a second link raises no alarm.
/// </summary>
internal sealed class StoreComparison(KeyStore store, Party party)
{
    private bool hasChecked;

    /// <summary>Both stores have checked each other over this link, and the latest check found nothing.</summary>
    public bool Agreed { get; private set; }

    /// <summary>Compares two stores that one process has at hand. The outcome is in their <see cref="KeyStore.Discord"/>.</summary>
    /// <param name="withLedgers">Also brings the ledgers in step, which is safe only while neither party is delivering.</param>
    public static void Run(KeyStore alice, KeyStore bob, bool withLedgers)
    {
        StoreComparison atAlice = new(alice, Party.Alice), atBob = new(bob, Party.Bob);
        for (int round = 0; round < 3; round++)
        {
            atAlice.Tell(atBob, withLedgers);
            atBob.Tell(atAlice, withLedgers);
        }
    }

    /// <summary>Half a comparison: the store is held to what the other remembers of it, which may be an old copy and is not judged.</summary>
    public static void Show(KeyStore store, KeyStore other)
    {
        Step? remembered = other.File.ReadBooks().Heard;
        Step latest = store.File.Steps.Latest;
        if (remembered?.Store != latest.Store)
        {
            return;
        }

        if (!store.File.Steps.Includes(remembered))
        {
            store.File.Change(books => books.Discord = Discord.WentBack);
            return;
        }

        other.File.Change(books => books.Heard = books.Heard == remembered ? latest : books.Heard);
    }

    public StoreReport Report() => store.File.Change(books => new StoreReport(
        store.File.Steps.Latest, books.Heard, books.Tail, store.Ledger.KeyEndingAt(books.Tail),
        store.PoolId, store.PadsSpent, books.Diverged && !books.Discord.IsLasting() ? Discord.Differs : books.Discord, hasChecked));

    public void Hear(StoreReport peer) => Hear(peer, position: null);

    /// <summary>Checks the report and, if each store continues what the other remembers, runs the work in the same commit.</summary>
    public T? Hear<T>(StoreReport peer, Func<Books, T> whenContinued)
    {
        Agreed = false;
        (bool agreed, T? result) = store.File.Change(books =>
        {
            books.Discord = books.Discord.IsLasting() ? books.Discord : Judge(books, peer);

            // An objection alone must not keep the ledger from looking again, or two stale ones would uphold each other.
            if (books.Discord is not (Discord.None or Discord.PeerObjects) || peer.Discord.IsLasting() || !peer.Checked)
            {
                return (false, default(T));
            }

            // Only now: a step of a store that went back must not take the place of the one that exposes it.
            if (books.Discord == Discord.None && peer.Own.Number > (books.Heard?.Number ?? -1))
            {
                (books.Heard, books.Confirmed) = (peer.Own, peer.Heard?.Number ?? 0);
            }

            T? value = whenContinued(books);
            return (books.Halt() == Discord.None, value);
        });
        (hasChecked, Agreed) = (true, agreed);
        return result;
    }

    private void Tell(StoreComparison peer, bool withLedgers) => peer.Hear(Report(), withLedgers ? store.Ledger.Position() : null);

    private void Hear(StoreReport peer, LedgerPosition? position) =>
        Hear(peer, books => position is null ? null : store.Ledger.Follow(books, position, null, new HoldTerms(TimeSpan.Zero)));

    private Discord Judge(Books books, StoreReport peer)
    {
        StepLog steps = store.File.Steps;
        if ((peer.Heard is { } ours && ours.Store != steps.Latest.Store) || (books.Heard is { } theirs && theirs.Store != peer.Own.Store))
        {
            return Discord.Differs;
        }

        // Alice spends each pad before Bob does. This holds for stores that have never recorded a step, too.
        bool padsReturned = party == Party.Alice && peer.Pool == store.PoolId && peer.PadsSpent > store.PadsSpent;
        if (padsReturned || (peer.Heard is not null && !steps.Includes(peer.Heard)))
        {
            return Discord.WentBack;
        }

        if (peer.Discord.IsLasting())
        {
            // A store that has just been emptied only waits for the other to be.
            bool blank = books is { Heard: null, Tail: 0 };
            return blank || peer.Discord == Discord.PeerWentBack ? Discord.PeerObjects : Discord.PeerWentBack;
        }

        return !store.Ledger.HasKey(peer.NewestKey, peer.Tail) ? Discord.Differs
            : peer.Discord == Discord.Differs ? Discord.PeerObjects
            : Discord.None;
    }
}
