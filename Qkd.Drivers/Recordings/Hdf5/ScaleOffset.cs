using System.Buffers.Binary;

namespace Qkd.Drivers.Recordings.Hdf5;

/// <summary>HDF5's filter that stores each number's distance from the chunk's least in few bits, floats to a set number of decimals.</summary>
internal static class ScaleOffset
{
    private const int HeaderBytes = 21, Decimals = 0, Integers = 2;

    public static ArraySegment<byte> Undo(ArraySegment<byte> packed, long[] parameters, int chunkBytes)
    {
        if (parameters is not [Decimals or Integers, long scale, long count, long floats, (1 or 2 or 4 or 8) and long size, _, long order, long filled, ..]
            || count * size != chunkBytes)
        {
            throw Fields.Damaged();
        }

        if (floats == 0 && scale == 8 * size)
        {
            return packed;
        }

        int bits = BinaryPrimitives.ReadInt32LittleEndian(packed), width = (int)size;
        Fields.Require(bits >= 0 && bits <= 8 * width);
        long least = BinaryPrimitives.ReadInt64LittleEndian(packed.AsSpan(5));
        long fill = parameters.ElementAtOrDefault(8) | parameters.ElementAtOrDefault(9) << 32;
        double unit = Math.Pow(10, (int)scale);
        ReadOnlySpan<byte> stream = packed.AsSpan(HeaderBytes);
        Span<byte> number = stackalloc byte[8];
        var bytes = new byte[chunkBytes];
        for (int i = 0; i < count; i++)
        {
            if (bits == 8 * width)
            {
                stream.Slice(i * width, width).CopyTo(number);
            }
            else
            {
                // The largest code stands for the fill value.
                long code = BitsAt(stream, (long)i * bits, bits);
                BinaryPrimitives.WriteInt64LittleEndian(number, filled != 0 && code == (1L << bits) - 1 ? fill
                    : floats == 0 ? least + code
                    : width == 4 ? BitConverter.SingleToInt32Bits(code / (float)unit + BitConverter.Int32BitsToSingle((int)least))
                    : BitConverter.DoubleToInt64Bits(code / unit + BitConverter.Int64BitsToDouble(least)));
            }

            number[..(order == 0 ? 0 : width)].Reverse();
            number[..width].CopyTo(bytes.AsSpan(i * width));
        }

        return bytes;
    }

    // Highest bit first.
    private static long BitsAt(ReadOnlySpan<byte> stream, long first, int count)
    {
        UInt128 window = 0;
        long end = first + count;
        for (long at = first / 8; 8 * at < end; at++)
        {
            window = window << 8 | stream[(int)at];
        }

        return (long)(ulong)(window >> (int)(-end & 7)) & (1L << count) - 1;
    }
}
