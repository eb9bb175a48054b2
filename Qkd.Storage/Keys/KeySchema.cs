namespace Qkd.Storage.Keys;

/// <summary>The tables of a key store. Script i takes format version i to i + 1, and a released script never changes.</summary>
internal static class KeySchema
{
    /// <summary>
    /// The value of the column that precedes every secret. It is one page long, which pushes the secret onto overflow
    /// pages. SQLite wipes those when it frees them, whereas rebalancing a B-tree can leave stale copies of a row's start.
    /// </summary>
    public const string Filler = "zeroblob(1024)";

    public const string Version1 = """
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

    // It only adds, and keeps the new tables up by triggers, since a node of format 1 may still have the file open.
    // Format 1 did not note which pool had simulated pads, so any refilled pool beside simulated key counts as exposed.
    public const string Version2 = """
        CREATE TABLE steps (n INTEGER PRIMARY KEY, store TEXT NOT NULL, token TEXT NOT NULL);
        INSERT INTO steps VALUES (0, hex(randomblob(16)), '');
        CREATE TABLE worn (start INTEGER PRIMARY KEY, spent INTEGER NOT NULL);
        CREATE TRIGGER block_gone AFTER DELETE ON tape BEGIN DELETE FROM worn WHERE start = old.start; END;
        CREATE INDEX keys_by_kind ON keys (simulated);
        CREATE TABLE exposed_pools (id TEXT PRIMARY KEY);
        INSERT INTO exposed_pools SELECT id FROM pool
            WHERE EXISTS (SELECT 1 FROM pads WHERE simulated) OR next_pad > 256 AND EXISTS (SELECT 1 FROM keys WHERE simulated);
        CREATE TABLE applications (name TEXT PRIMARY KEY, drawn_keys INTEGER DEFAULT 0, drawn_bytes INTEGER DEFAULT 0,
            fetched_keys INTEGER DEFAULT 0, fetched_bytes INTEGER DEFAULT 0,
            unclaimed_keys INTEGER DEFAULT 0, unclaimed_bytes INTEGER DEFAULT 0) WITHOUT ROWID;
        CREATE TABLE slaves (start INTEGER, name TEXT, bytes INTEGER NOT NULL, awaited INTEGER NOT NULL,
            PRIMARY KEY (start, name)) WITHOUT ROWID;
        CREATE TRIGGER slave_added AFTER INSERT ON slaves BEGIN
            INSERT OR IGNORE INTO applications (name) VALUES (new.name);
            UPDATE applications SET unclaimed_keys = unclaimed_keys + 1, unclaimed_bytes = unclaimed_bytes + new.bytes
                WHERE name = new.name;
        END;
        CREATE TRIGGER slave_done AFTER UPDATE OF awaited ON slaves WHEN old.awaited AND NOT new.awaited BEGIN
            UPDATE applications SET unclaimed_keys = unclaimed_keys - 1, unclaimed_bytes = unclaimed_bytes - old.bytes
                WHERE name = old.name;
            DELETE FROM applications WHERE name = old.name AND unclaimed_keys + drawn_keys + fetched_keys = 0;
        END;
        CREATE TRIGGER key_held AFTER INSERT ON held WHEN new.slave <> '' BEGIN
            INSERT INTO slaves VALUES (new.start, new.slave, new.bytes, 1);
        END;
        CREATE TRIGGER key_released AFTER DELETE ON held BEGIN
            UPDATE slaves SET awaited = 0 WHERE start = old.start;
            DELETE FROM slaves WHERE start = old.start;
        END;
        INSERT INTO slaves SELECT start, slave, bytes, 1 FROM held
        """;
}
