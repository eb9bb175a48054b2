using System.Buffers.Binary;
using System.Security.Cryptography;

namespace Qkd.Storage.Keys;

/// <summary>The one-time pads of one session's two transcript tags.</summary>
internal sealed record PadGrant(long Index, UInt128 AliceTagPad, UInt128 BobTagPad, bool Simulated)
{
    public override string ToString() => $"pad {Index}";
}

/// <summary>The hash key and the numbered pads that authenticate sessions. Whatever writes is used inside a change.</summary>
internal sealed class PadPool(Database database)
{
    public const int Capacity = 256, PadBytes = 32, SeedBytes = HashKeyBytes + Capacity * PadBytes;

    private const int HashKeyBytes = 16;

    public string Id => database.Query("SELECT id FROM pool", row => row.GetString(0)).FirstOrDefault("");

    public UInt128 HashKey => BinaryPrimitives.ReadUInt128LittleEndian(
        database.Query("SELECT hash_key FROM pool", row => (byte[])row[0]).FirstOrDefault()
        ?? throw new InvalidOperationException("the key store has no pre-shared secret yet"));

    public int Left => (int)database.Number("SELECT count(*) FROM pads WHERE usable");

    public long NextRefill => database.Number("SELECT next_pad FROM pool");

    public long? First => database.Query<long?>("SELECT n FROM pads WHERE usable ORDER BY n LIMIT 1", row => row.GetInt64(0)).FirstOrDefault();

    /// <summary>Whether the pool ever had a simulated pad: a tag under a pad that is not secret gives away the hash key.</summary>
    public bool Exposed => database.Number("SELECT count(*) FROM pool JOIN exposed_pools USING (id)") > 0;

    /// <summary>The secrets that were seen stay known, so that none of them can be taken again.</summary>
    public void Erase() => database.Execute("DELETE FROM pads; DELETE FROM pool; DELETE FROM exposed_pools");

    public void Seed(ReadOnlySpan<byte> secret)
    {
        string id = Convert.ToHexStringLower(HMACSHA256.HashData(secret, "qkd pool id"u8).AsSpan(0, 8));
        if (database.Execute("INSERT OR IGNORE INTO seeds VALUES (?1)", id) == 0)
        {
            return;
        }

        Erase();
        database.Execute($"INSERT INTO pool VALUES (?1, 0, {KeySchema.Filler}, ?2)", id, secret[..HashKeyBytes].ToArray());
        Stage(0, secret[HashKeyBytes..], simulated: false);
        Resolve(commit: true);
    }

    /// <summary>Spends the pad and all earlier ones, whose sessions can no longer end well.</summary>
    public PadGrant? Spend(long index)
    {
        PadGrant? grant = database.Query("SELECT simulated, bytes FROM pads WHERE usable AND n = ?1", row =>
        {
            byte[] pad = (byte[])row[1];
            return new PadGrant(index, BinaryPrimitives.ReadUInt128LittleEndian(pad),
                BinaryPrimitives.ReadUInt128LittleEndian(pad.AsSpan(PadBytes / 2)), row.GetBoolean(0));
        }, index).FirstOrDefault();
        if (grant is not null)
        {
            database.Execute("DELETE FROM pads WHERE n <= ?1", index);
        }

        return grant;
    }

    /// <summary>Stores pads that are not usable until they are resolved.</summary>
    public void Stage(long first, ReadOnlySpan<byte> pads, bool simulated)
    {
        if (!pads.IsEmpty && first != NextRefill)
        {
            throw new InvalidDataException($"the authentication pools are out of step (refill from pad {first}, expected {NextRefill}): reseed both");
        }

        for (int i = 0; i < pads.Length / PadBytes; i++)
        {
            byte[] pad = pads.Slice(i * PadBytes, PadBytes).ToArray();
            database.Execute($"INSERT INTO pads VALUES (?1, 0, ?2, {KeySchema.Filler}, ?3)", first + i, simulated, pad);
            Array.Clear(pad);
        }

        if (simulated && !pads.IsEmpty)
        {
            database.Execute("INSERT OR IGNORE INTO exposed_pools SELECT id FROM pool");
        }
    }

    public void Resolve(bool commit)
    {
        if (commit)
        {
            database.Execute("UPDATE pool SET next_pad = next_pad + ?1", database.Execute("UPDATE pads SET usable = 1 WHERE NOT usable"));
        }
        else
        {
            database.Execute("DELETE FROM pads WHERE NOT usable");
        }
    }
}
