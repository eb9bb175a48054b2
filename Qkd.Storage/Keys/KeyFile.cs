using Microsoft.Data.Sqlite;

namespace Qkd.Storage.Keys;

/// <summary>The ledger's running totals. Positions and amounts are bytes of the key tape.</summary>
internal sealed record Books
{
    /// <summary>Everything before this has been given a use.</summary>
    public long Head { get; set; }

    /// <summary>The end of the committed key.</summary>
    public long Tail { get; set; }

    public long HeldKeys { get; set; }

    public long Held { get; set; }

    public long Delivered { get; set; }

    public long Exported { get; set; }

    public long Expired { get; set; }

    public long Capacity { get; set; }

    public long LastSession { get; set; }

    /// <summary>The latest batch that this side delivered as master.</summary>
    public Guid LastBatch { get; set; }

    /// <summary>A batch held for the peer, who has not yet said whether it delivered its copy.</summary>
    public Guid? DoubtfulBatch { get; set; }

    /// <summary>The head before the doubtful batch.</summary>
    public long DoubtfulFrom { get; set; }

    /// <summary>An export waits for the running node to agree it with the peer.</summary>
    public bool ExportWanted { get; set; }

    /// <summary>The peer's store does not continue the same tape.</summary>
    public bool Diverged { get; set; }

    /// <summary>The head without the doubtful batch.</summary>
    public long SettledHead() => DoubtfulBatch is null ? Head : DoubtfulFrom;
}

/// <summary>The SQLite file under a key store: its schema, and changes that are atomic and durable.</summary>
internal sealed class KeyFile(string path) : IDisposable
{
    /// <summary>
    /// The value of the column that precedes every secret. It is one page long, which pushes the secret onto overflow
    /// pages. SQLite wipes those when it frees them, whereas rebalancing a B-tree can leave stale copies of a row's start.
    /// </summary>
    public const string Filler = "zeroblob(1024)";

    private const int IoError = 10, DiskFull = 13;

    // A write-ahead log would keep spent key until its next checkpoint. A rollback journal is emptied by each commit.
    private const string Pragmas = """
        PRAGMA busy_timeout = 30000; PRAGMA page_size = 1024; PRAGMA journal_mode = TRUNCATE;
        PRAGMA synchronous = FULL; PRAGMA secure_delete = ON; PRAGMA temp_store = MEMORY
        """;

    private const string Schema = """
        CREATE TABLE books (json TEXT NOT NULL);
        INSERT INTO books VALUES ('{}');
        CREATE TABLE keys (n INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, session INTEGER NOT NULL,
            start INTEGER NOT NULL, stop INTEGER NOT NULL, simulated INTEGER NOT NULL, prepared INTEGER NOT NULL);
        CREATE INDEX prepared_keys ON keys (n) WHERE prepared;
        CREATE TABLE tape (start INTEGER PRIMARY KEY, unspent INTEGER NOT NULL, simulated INTEGER NOT NULL, filler BLOB, bytes BLOB NOT NULL);
        CREATE INDEX simulated_tape ON tape (start) WHERE simulated;
        CREATE TABLE held (start INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, bytes INTEGER NOT NULL,
            master TEXT NOT NULL, slave TEXT NOT NULL, expires INTEGER NOT NULL);
        CREATE TABLE parcels (start INTEGER PRIMARY KEY, stop INTEGER NOT NULL, agreed INTEGER NOT NULL, written INTEGER NOT NULL, file TEXT);
        CREATE TABLE seeds (id TEXT PRIMARY KEY);
        CREATE TABLE pool (id TEXT NOT NULL, next_pad INTEGER NOT NULL, filler BLOB, hash_key BLOB NOT NULL);
        CREATE TABLE pads (n INTEGER PRIMARY KEY, usable INTEGER NOT NULL, simulated INTEGER NOT NULL, filler BLOB, bytes BLOB NOT NULL)
        """;

    public string Path => path;

    public Database Database { get; } = new(path, Pragmas, Schema);

    public Books ReadBooks() => ParseBooks(Database.Query("SELECT json FROM books", row => row.GetString(0))[0]);

    public static Books ParseBooks(string json) => System.Text.Json.JsonSerializer.Deserialize<Books>(json, Json.Options)!;

    /// <summary>Runs the work all or nothing, and saves what it changed in the books. Work that changes nothing writes nothing.</summary>
    /// <exception cref="IOException">The disk is full or failing; the store is as it was.</exception>
    public T Change<T>(Func<Books, T> work)
    {
        try
        {
            return Database.Transaction(() =>
            {
                Books before = ReadBooks(), books = before with { };
                T result = work(books);
                if (books != before)
                {
                    Database.Execute("UPDATE books SET json = ?1", Json.Write(books));
                }

                return result;
            });
        }
        catch (SqliteException error) when (error.SqliteErrorCode is IoError or DiskFull)
        {
            throw new IOException($"the key store {path} cannot be written: the disk is {(error.SqliteErrorCode == DiskFull ? "full" : "full or failing")}", error);
        }
    }

    public void Change(Action<Books> work) => Change(books =>
    {
        work(books);
        return 0;
    });

    public void Dispose() => Database.Dispose();
}
