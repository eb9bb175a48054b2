namespace Qkd.Storage.Keys;

/// <summary>A range set aside for export. Each side writes it to a file once.</summary>
/// <param name="Agreed">The peer has set it aside too.</param>
/// <param name="File">Where an export began to write it.</param>
internal sealed record Parcel(long Start, long Stop, bool Agreed, string? File);

/// <summary>The ranges of the tape that belong to exports, and so can never be delivered.</summary>
internal sealed class ExportParcels(KeyFile file, KeyTape tape)
{
    /// <summary>The oldest parcel that this side has not written.</summary>
    public Parcel? Next => file.Database.Query("SELECT start, stop, agreed, file FROM parcels WHERE NOT written ORDER BY start LIMIT 1",
        row => new Parcel(row.GetInt64(0), row.GetInt64(1), row.GetBoolean(2), row[3] as string)).FirstOrDefault();

    /// <summary>Whether an export waits for the running node to call <see cref="SetAsideInTurn"/>.</summary>
    public bool Wanted
    {
        get => file.ReadBooks().ExportWanted;
        set => file.Change(books => books.ExportWanted = value);
    }

    /// <summary>For the running node, while the peer leaves the ledger to it: serves a waiting export.</summary>
    public void SetAsideInTurn() => file.Change(books =>
    {
        if (books is { ExportWanted: true, DoubtfulBatch: null } && books.Halt() == Discord.None)
        {
            SetAside(books);
        }

        books.ExportWanted = false;
    });

    /// <summary>Without the peer: makes a parcel of all available key, unless the peer might count it differently.</summary>
    public void SetAsideAlone() => file.Change(books =>
    {
        books.ExportWanted = false;
        bool keyInDoubt = file.Database.Number("SELECT count(*) FROM keys WHERE prepared AND stop > ?1", books.Tail) > 0;
        InputException.ThrowUnless(Next is not null || !(keyInDoubt || books.DoubtfulBatch is not null),
            $"{file.Path} lost touch with the other side in the middle of a {(keyInDoubt ? "session's commit" : "delivery")}, " +
            "so the two exports could differ: run both parties until they have connected, then export");
        SetAside(books);
    });

    public void NoteFile(Parcel parcel, string path) =>
        file.Change(_ => file.Database.Execute("UPDATE parcels SET file = ?2 WHERE start = ?1", parcel.Start, path));

    /// <summary>Writes a parcel, and spends it once the file and its name are on disk. Returns whether any of it is simulated.</summary>
    public bool Write(Parcel parcel, FileStream target) => file.Change(books =>
    {
        books.Halt().ThrowIfAny(file.Path);
        InputException.ThrowUnless(file.Database.Execute("UPDATE parcels SET written = 1 WHERE start = ?1 AND NOT written", parcel.Start) == 1,
            $"another export of {file.Path} took this key at the same moment");
        bool simulated = tape.Spend(parcel.Start, parcel.Stop, target);
        target.Flush(flushToDisk: true);
        Folders.Sync(Path.GetDirectoryName(target.Name)!);
        books.Exported += parcel.Stop - parcel.Start;
        Forget();
        return simulated;
    });

    public TapeRange[] NotAgreed() =>
        [.. file.Database.Query("SELECT start, stop FROM parcels WHERE NOT agreed ORDER BY start",
            row => new TapeRange(row.GetInt64(0), row.GetInt64(1)))];

    /// <summary>Inside a change: sets aside what the peer did. False if that does not continue this tape.</summary>
    public bool Follow(Books books, LedgerPosition peer)
    {
        foreach (TapeRange range in peer.Exports.Where(range => range.Stop > books.Head))
        {
            if (range.Start > books.Head || range.Stop > books.Tail)
            {
                return false;
            }

            Add(books, range.Stop, agreed: true);
        }

        if (file.Database.Execute("UPDATE parcels SET agreed = 1 WHERE NOT agreed AND stop <= ?1", Math.Min(peer.Head, books.Head)) > 0)
        {
            Forget();
        }

        return true;
    }

    private void SetAside(Books books)
    {
        if (Next is null && books.Tail > books.Head)
        {
            Add(books, books.Tail, agreed: false);
        }
    }

    private void Add(Books books, long stop, bool agreed)
    {
        file.Database.Execute("INSERT INTO parcels VALUES (?1, ?2, ?3, 0, NULL)", books.Head, stop, agreed);
        books.Head = stop;
    }

    private void Forget() => file.Database.Execute("DELETE FROM parcels WHERE written AND agreed");
}
