using Microsoft.Data.Sqlite;

namespace Qkd.Storage;

/// <summary>One versioned SQLite file, private to its owner. Calls from several threads take turns.</summary>
internal sealed class Database : IDisposable
{
    private const int NotADatabase = 26, Corrupt = 11, CannotOpen = 14;

    private readonly SqliteConnection connection;
    private readonly Lock turn = new();

    /// <param name="path">The file, created if missing.</param>
    /// <param name="pragmas">Journal and durability settings.</param>
    /// <param name="migrations">Script i takes format version i to i + 1. Released scripts never change.</param>
    public Database(string path, string pragmas, params string[] migrations)
    {
        // On Unix, SQLite gives its journals the mode of the main file.
        PrivateFiles.CreateIfMissing(path);
        connection = new SqliteConnection(new SqliteConnectionStringBuilder { DataSource = path, Pooling = false }.ToString());
        try
        {
            connection.Open();
            long version = Version();
            InputException.ThrowUnless(version <= migrations.Length,
                $"{path} has format version {version}, but this release reads up to {migrations.Length}: upgrade qkd");
            Execute(pragmas);
            if (version < migrations.Length)
            {
                Migrate(migrations);
            }
        }
        catch (Exception error)
        {
            connection.Dispose();
            if (error is SqliteException { SqliteErrorCode: NotADatabase or Corrupt or CannotOpen })
            {
                throw new InputException($"{path} cannot be opened as a qkd store: {error.Message}", error);
            }

            throw;
        }
    }

    /// <summary>Rows changed through this connection so far.</summary>
    public long RowsChanged => SQLitePCL.raw.sqlite3_total_changes(connection.Handle);

    /// <summary>Inside a transaction: a blob to read and overwrite in place.</summary>
    public Stream OpenBlob(string table, string column, long row) => new SqliteBlob(connection, table, column, row);

    /// <summary>Runs a statement whose parameters are written ?1, ?2 and so on. Returns the number of rows changed.</summary>
    public int Execute(string sql, params object?[] values)
    {
        lock (turn)
        {
            using SqliteCommand command = Command(sql, values);
            return command.ExecuteNonQuery();
        }
    }

    public List<T> Query<T>(string sql, Func<SqliteDataReader, T> read, params object?[] values)
    {
        lock (turn)
        {
            using SqliteCommand command = Command(sql, values);
            using SqliteDataReader reader = command.ExecuteReader();
            var rows = new List<T>();
            while (reader.Read())
            {
                rows.Add(read(reader));
            }

            return rows;
        }
    }

    /// <summary>The first column of the first row, or 0 where there is none.</summary>
    public long Number(string sql, params object?[] values) =>
        Query(sql, row => row.IsDBNull(0) ? 0 : row.GetInt64(0), values).FirstOrDefault();

    /// <summary>Runs the work all or nothing, holding the file's write lock throughout.</summary>
    public T Transaction<T>(Func<T> work)
    {
        lock (turn)
        {
            using SqliteTransaction transaction = connection.BeginTransaction();
            T result = work();
            transaction.Commit();
            return result;
        }
    }

    public void Transaction(Action work) => Transaction(() =>
    {
        work();
        return 0;
    });

    public void Dispose()
    {
        lock (turn)
        {
            connection.Dispose();
        }
    }

    private long Version() => Number("PRAGMA user_version");

    // The version is read again under the write lock, since another process may have migrated meanwhile.
    private void Migrate(string[] migrations) => Transaction(() =>
    {
        for (long version = Version(); version < migrations.Length; version++)
        {
            Execute($"{migrations[version]}; PRAGMA user_version = {version + 1}");
        }
    });

    private SqliteCommand Command(string sql, object?[] values)
    {
        SqliteCommand command = connection.CreateCommand();
        command.CommandText = sql;
        for (int i = 0; i < values.Length; i++)
        {
            command.Parameters.AddWithValue($"?{i + 1}", values[i] ?? DBNull.Value);
        }

        return command;
    }
}
