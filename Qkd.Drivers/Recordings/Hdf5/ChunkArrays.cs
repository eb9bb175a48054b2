using System.Numerics;

namespace Qkd.Drivers.Recordings.Hdf5;

/// <summary>The two chunk indexes that are arrays. Each gives a chunk's entry by its ordinal, or null if there is none.</summary>
internal static class ChunkArrays
{
    private const int ChecksumBytes = 4;

    public static Func<long, Fields?> Fixed(Hdf5File file, long address)
    {
        Fields head = file.Checked(address, 8 + file.LengthBytes + file.AddressBytes).Expect("FAHD"u8).Skip(2);
        (int entryBytes, long perPage, long entries, long block) = (head.Byte(), 1L << head.Byte(), head.Length(), head.Address());
        int leadBytes = 6 + file.AddressBytes;
        long mapBytes = ((entries + perPage - 1) / perPage + 7) / 8;
        return ordinal => block == Fields.Undefined || ordinal >= entries ? null
            : entries <= perPage ? file.Checked(block, leadBytes + entries * entryBytes).Skip(leadBytes + ordinal * entryBytes).Take(entryBytes)
            : !IsSet(file.Checked(block, leadBytes + mapBytes).Skip(leadBytes), ordinal / perPage) ? null
            : InPage(file, block + leadBytes + mapBytes + ChecksumBytes, perPage, entries, entryBytes, ordinal);
    }

    // The first entries stand in the index block. The others fill stages of blocks, whose number and size double in turn.
    // The index block points to the first stages' blocks, and to a secondary block for each later stage.
    public static Func<long, Fields?> Extensible(Hdf5File file, long address)
    {
        int pointerBytes = file.AddressBytes;
        Fields head = file.Checked(address, 12 + 6 * file.LengthBytes + pointerBytes).Expect("EAHD"u8).Skip(2);
        (int entryBytes, int ordinalBits, int direct) = (head.Byte(), head.Byte(), head.Byte());
        (int leastEntries, int leastBlocks, long perPage) = (head.Byte(), head.Byte(), 1L << head.Byte());
        long indexAddress = head.Skip(6 * file.LengthBytes).Address();
        int stages = 1 + ordinalBits - BitOperations.Log2((uint)leastEntries), firstStages = 2 * BitOperations.Log2((uint)leastBlocks);
        int firstBlocks = 2 * (leastBlocks - 1), leadBytes = 6 + pointerBytes + (ordinalBits + 7) / 8;
        return ordinal =>
        {
            if (indexAddress == Fields.Undefined)
            {
                return null;
            }

            Fields index = file.Checked(indexAddress, 6 + direct * entryBytes + (1 + firstBlocks + stages - firstStages) * pointerBytes);
            index.Expect("EAIB"u8).Skip(2 + pointerBytes);
            if (ordinal < direct)
            {
                return index.Skip(ordinal * entryBytes).Take(entryBytes);
            }

            (int stage, long blocks, long entries, long blocksBefore) = (0, 1, leastEntries, 0);
            for (ordinal -= direct; ordinal >= blocks * entries; stage++)
            {
                Fields.Require(stage + 1 < stages);
                (ordinal, blocksBefore) = (ordinal - blocks * entries, blocksBefore + blocks);
                (blocks, entries) = stage % 2 == 0 ? (blocks, 2 * entries) : (2 * blocks, entries);
            }

            (long block, ordinal) = Math.DivRem(ordinal, entries);
            long pages = entries > perPage ? entries / perPage : 0, mapBytes = blocks * ((pages + 7) / 8);
            long pointer = stage < firstStages ? blocksBefore + block : firstBlocks + stage - firstStages;
            long at = index.Skip(direct * entryBytes + pointer * pointerBytes).Address();
            if (stage >= firstStages && at != Fields.Undefined)
            {
                Fields secondary = file.Checked(at, leadBytes + mapBytes + blocks * pointerBytes).Skip(leadBytes);
                bool written = pages == 0 || IsSet(secondary, block * pages + ordinal / perPage);
                at = written ? secondary.Skip(mapBytes + block * pointerBytes).Address() : Fields.Undefined;
            }

            return at == Fields.Undefined ? null
                : pages == 0 ? file.Checked(at, leadBytes + entries * entryBytes).Skip(leadBytes + ordinal * entryBytes).Take(entryBytes)
                : InPage(file, at + leadBytes + ChecksumBytes, perPage, entries, entryBytes, ordinal);
        };
    }

    private static bool IsSet(Fields map, long bit) => (map.Ahead(bit / 8).Byte() & 0x80 >> (int)(bit % 8)) != 0;

    private static Fields InPage(Hdf5File file, long firstPage, long perPage, long entries, int entryBytes, long ordinal)
    {
        (long page, long within) = Math.DivRem(ordinal, perPage);
        long start = firstPage + page * (perPage * entryBytes + ChecksumBytes);
        return file.Checked(start, Math.Min(perPage, entries - page * perPage) * entryBytes).Skip(within * entryBytes).Take(entryBytes);
    }
}
