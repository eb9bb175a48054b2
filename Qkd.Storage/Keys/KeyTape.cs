namespace Qkd.Storage.Keys;

/// <summary>All session keys end to end, so that a position names the same byte at Alice and Bob. Used inside a change.</summary>
internal sealed class KeyTape(Database database)
{
    private const int BlockBytes = 16 * 1024;

    public void Write(long start, ReadOnlySpan<byte> bytes, bool simulated)
    {
        for (int offset = 0; offset < bytes.Length; offset += BlockBytes)
        {
            byte[] block = bytes.Slice(offset, Math.Min(BlockBytes, bytes.Length - offset)).ToArray();
            database.Execute($"INSERT INTO tape VALUES (?1, ?2, ?3, {KeyFile.Filler}, ?4)", start + offset, block.Length, simulated, block);
            Array.Clear(block);
        }
    }

    /// <summary>Copies a range to the target and erases it. Returns whether any of it is simulated.</summary>
    public bool Spend(long start, long stop, Stream target)
    {
        bool anySimulated = false;
        while (start < stop)
        {
            (long first, long unspent, bool simulated, byte[] bytes) = database.Query(
                "SELECT start, unspent, simulated, bytes FROM tape WHERE start <= ?1 ORDER BY start DESC LIMIT 1",
                row => (row.GetInt64(0), row.GetInt64(1), row.GetBoolean(2), (byte[])row[3]), start).FirstOrDefault();
            long count = Math.Min(stop, first + (bytes?.Length ?? 0)) - start;
            if (count <= 0 || count > unspent)
            {
                throw new InvalidDataException($"the key store is damaged: byte {start} of its key is missing");
            }

            Span<byte> part = bytes.AsSpan((int)(start - first), (int)count);
            target.Write(part);
            part.Clear();
            if (count == unspent)
            {
                database.Execute("DELETE FROM tape WHERE start = ?1", first);
            }
            else
            {
                database.Execute("UPDATE tape SET unspent = ?2, bytes = ?3 WHERE start = ?1", first, unspent - count, bytes);
            }

            bytes.AsSpan().Clear();
            anySimulated |= simulated;
            start += count;
        }

        return anySimulated;
    }

    public DeliveredKey Spend(Guid id, long start, int length)
    {
        byte[] bytes = new byte[length];
        using var target = new MemoryStream(bytes);
        return new DeliveredKey(id, bytes, Spend(start, start + length, target));
    }

    public void Erase(long start, long stop) => Spend(start, stop, Stream.Null);
}
