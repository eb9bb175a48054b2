namespace Qkd.Drivers.Recordings.Hdf5;

/// <summary>The three places where HDF5 keeps things of varying length.</summary>
internal static class Heaps
{
    /// <summary>The contents of a local heap, which holds names.</summary>
    public static Fields Local(Hdf5File file, long address)
    {
        Fields head = file.Structure(address, 8 + 2 * file.LengthBytes + file.AddressBytes).Expect("HEAP"u8).Skip(4);
        long bytes = head.Length();
        return file.Structure(head.Skip(file.LengthBytes).Address(), bytes);
    }

    /// <summary>An object in a global heap.</summary>
    public static Fields Global(Hdf5File file, long address, long index)
    {
        int headBytes = 8 + file.LengthBytes;
        Fields heap = file.Structure(address, file.Structure(address, headBytes).Expect("GCOL"u8).Skip(4).Length()).Skip(headBytes);
        while (true)
        {
            (int number, long bytes) = (heap.Short(), heap.Skip(6).Length());
            if (number == index)
            {
                return heap.Take(bytes);
            }

            heap.Skip((bytes + 7) / 8 * 8);
        }
    }

    /// <summary>Finds objects by their identifiers in a fractal heap, which holds the links of a large group.</summary>
    public static Func<Fields, Fields> Fractal(Hdf5File file, long address)
    {
        int counters = 10 * file.LengthBytes + 2 * file.AddressBytes;
        Fields head = file.Structure(address, 22 + counters + 2 * file.LengthBytes + file.AddressBytes).Expect("FRHP"u8).Skip(3);
        bool filtered = head.Short() != 0;
        (int width, long firstBytes, long largestDirect) = (head.Skip(5 + counters).Short(), head.Length(), head.Length());
        (int offsetBytes, long root, int rootRows) = ((head.Short() + 7) / 8, head.Skip(2).Address(), head.Short());
        Fields.Require(!filtered && width > 0 && firstBytes is > 0 and < Hdf5File.MaxStructureBytes);
        return identifier =>
        {
            (long offset, long bytes) = (identifier.Expect([0]).Number(offsetBytes), identifier.Number(identifier.Left));
            Fields.Require(offset is >= 0 and < 1L << 40);
            long block = root;
            for (bool direct = rootRows == 0; !direct;)
            {
                // Blocks stand in rows, and from the third row on each row's are twice as large.
                (long row, long blockBytes) = (0, firstBytes);
                for (; offset >= width * blockBytes; blockBytes *= ++row > 1 ? 2 : 1)
                {
                    offset -= width * blockBytes;
                }

                long entry = block + 5 + file.AddressBytes + offsetBytes + (row * width + offset / blockBytes) * file.AddressBytes;
                direct = blockBytes <= Math.Max(largestDirect, firstBytes);
                (block, offset) = (file.Structure(entry, file.AddressBytes).Address(), offset % blockBytes);
            }

            return file.Structure(block + offset, bytes);
        };
    }
}
