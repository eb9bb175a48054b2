namespace Qkd.Storage.Keys;

/// <summary>
/// All session keys end to end, so that a position names the same byte at Alice and Bob. Used inside a change.
/// Key is read and written in place, since SQLite does not wipe the buffers through which a statement passes a row.
/// </summary>
internal sealed class KeyTape(Database database)
{
    private const int BlockBytes = 16 * 1024;

    private static readonly byte[] Zeros = new byte[BlockBytes];

    // Pinned, so that the collector leaves no copy behind. Changes take turns, so one buffer serves.
    private readonly byte[] buffer = GC.AllocateArray<byte>(BlockBytes, pinned: true);

    public void Write(long start, ReadOnlySpan<byte> bytes, bool simulated)
    {
        for (int offset = 0; offset < bytes.Length; offset += BlockBytes)
        {
            int length = Math.Min(BlockBytes, bytes.Length - offset);
            database.Execute($"INSERT INTO tape VALUES (?1, ?2, ?3, {KeySchema.Filler}, zeroblob(?2))", start + offset, length, simulated);
            using Stream block = Open(start + offset);
            block.Write(bytes.Slice(offset, length));
        }
    }

    /// <summary>Copies a range to the target and erases it. Returns whether any of it is simulated.</summary>
    public bool Spend(long start, long stop, Stream target) => Copy(start, stop, target, erase: true);

    /// <param name="erase">False while another application has yet to fetch the same key.</param>
    public DeliveredKey Take(Guid id, long start, int length, bool erase)
    {
        byte[] bytes = GC.AllocateArray<byte>(length, pinned: true);
        using var target = new MemoryStream(bytes);
        return new DeliveredKey(id, bytes, Copy(start, start + length, target, erase));
    }

    public void Erase(long start, long stop) => Spend(start, stop, Stream.Null);

    private bool Copy(long start, long stop, Stream target, bool erase)
    {
        bool anySimulated = false;
        while (start < stop)
        {
            (long first, long length, long unspent, bool simulated) = database.Query("""
                SELECT start, length(bytes), unspent - coalesce(spent, 0), simulated FROM tape LEFT JOIN worn USING (start)
                WHERE start <= ?1 ORDER BY start DESC LIMIT 1
                """, row => (row.GetInt64(0), row.GetInt64(1), row.GetInt64(2), row.GetBoolean(3)), start).FirstOrDefault();
            long count = Math.Min(stop, first + length) - start;
            if (count <= 0 || count > unspent)
            {
                throw new InvalidDataException($"the key store is damaged: byte {start} of its key is missing");
            }

            CopyPart(first, start - first, buffer.AsSpan(0, (int)count), target, erase);
            if (erase && count == unspent)
            {
                database.Execute("DELETE FROM tape WHERE start = ?1", first);
            }
            else if (erase)
            {
                database.Execute("INSERT INTO worn VALUES (?1, ?2) ON CONFLICT DO UPDATE SET spent = spent + ?2", first, count);
            }

            anySimulated |= simulated;
            start += count;
        }

        return anySimulated;
    }

    private void CopyPart(long first, long offset, Span<byte> part, Stream target, bool erase)
    {
        using Stream block = Open(first);
        try
        {
            block.Position = offset;
            block.ReadExactly(part);
            target.Write(part);
        }
        finally
        {
            part.Clear();
        }

        if (erase)
        {
            block.Position = offset;
            block.Write(Zeros.AsSpan(0, part.Length));
        }
    }

    private Stream Open(long first) => database.OpenBlob("tape", "bytes", first);
}
