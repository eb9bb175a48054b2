using Microsoft.Data.Sqlite;

namespace Qkd.Storage.Keys;

/// <summary>The SQLite file under a key store, and changes to it that are atomic, durable and counted.</summary>
internal sealed class KeyFile : IDisposable
{
    private const int IoError = 10, DiskFull = 13;

    // A write-ahead log would keep spent key until its next checkpoint. A rollback journal is emptied by each commit.
    // Without fullfsync, macOS leaves a commit in the drive's cache.
    private const string Pragmas = """
        PRAGMA busy_timeout = 30000; PRAGMA page_size = 1024; PRAGMA journal_mode = TRUNCATE;
        PRAGMA synchronous = FULL; PRAGMA fullfsync = ON; PRAGMA secure_delete = ON; PRAGMA temp_store = MEMORY
        """;

    private readonly StepWitness witness;

    public KeyFile(string path)
    {
        Path = path;
        if (OperatingSystem.IsWindows())
        {
            // The journal holds key too, and one that SQLite made would have the rights of a folder that may be open to all.
            PrivateFiles.CreateIfMissing($"{path}-journal");
        }

        Database = new Database(path, Pragmas, KeySchema.Version1, KeySchema.Version2);
        Steps = new StepLog(Database);
        witness = new StepWitness(System.IO.Path.ChangeExtension(path, "step"));
    }

    public string Path { get; }

    public Database Database { get; }

    public StepLog Steps { get; }

    public Books ReadBooks() => Witnessed(StoredBooks());

    public static Books ParseBooks(string json) => System.Text.Json.JsonSerializer.Deserialize<Books>(json, Json.Options)!;

    /// <summary>Runs the work all or nothing, and saves what it changed in the books. Any change is a step that must not be undone.</summary>
    /// <exception cref="IOException">The disk is full or failing; the store is as it was.</exception>
    public T Change<T>(Func<Books, T> work)
    {
        try
        {
            Step? taken = null;
            T result = Database.Transaction(() =>
            {
                Books stored = StoredBooks(), books = Witnessed(stored);
                long rowsChanged = Database.RowsChanged;
                T value = work(books);
                if (Database.RowsChanged != rowsChanged || books.WithoutNotes() != stored.WithoutNotes())
                {
                    taken = Steps.Take(books.Confirmed);
                }

                if (books != stored)
                {
                    Database.Execute("UPDATE books SET json = ?1", Json.Write(books));
                }

                return value;
            });
            if (taken is not null)
            {
                witness.Note(taken);
            }

            return result;
        }
        catch (SqliteException error) when (error.SqliteErrorCode is IoError or DiskFull)
        {
            string state = error.SqliteErrorCode == DiskFull ? "full" : "full or failing";
            throw new IOException($"the key store {Path} cannot be written: the disk is {state}", error);
        }
    }

    public void Change(Action<Books> work) => Change(books =>
    {
        work(books);
        return 0;
    });

    public void Dispose() => Database.Dispose();

    private Books StoredBooks() => ParseBooks(Database.Query("SELECT json FROM books", row => row.GetString(0))[0]);

    // The witness is read before the log and written after it, so another process's commit cannot put it ahead.
    private Books Witnessed(Books books)
    {
        bool wentBack = witness.Read() is var (store, number) && Steps.Latest is var latest && store == latest.Store && number > latest.Number;
        return books with { Discord = wentBack ? Discord.WentBack : books.Discord };
    }
}
