using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Qkd.Stages.Announcement;

/// <summary>Kernels on rounds packed one bit each, 64 to a word.</summary>
internal static class RoundBits
{
    /// <summary>One chosen bit of every byte.</summary>
    public static BitString Plane(ReadOnlySpan<byte> rounds, int bit) => Select(rounds, (byte)(1 << bit), (byte)(1 << bit), byte.MaxValue);

    /// <summary>Marks the bytes that lie from <paramref name="min"/> to <paramref name="max"/>.</summary>
    public static BitString Within(ReadOnlySpan<byte> rounds, byte min, byte max) => Select(rounds, byte.MaxValue, min, max);

    /// <summary>The raw key of a block: for each 64 rounds the kept ones' high bits, then their low bits.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static BitString Sift(AnnouncementBlock block, BitString high, BitString low)
    {
        var key = new BitString(2 * block.CountKept());
        Span<ulong> words = key.Words, highs = high.Words, lows = low.Words;
        int length = 0;
        for (int word = 0; word < highs.Length; word++)
        {
            ulong kept = block.Kept(word);
            int count = BitOperations.PopCount(kept);
            Write(words, length, Compress(highs[word], kept), count);
            Write(words, length + count, Compress(lows[word], kept), count);
            length += 2 * count;
        }

        return key;
    }

    /// <summary>Joins the parts, and wipes them and empties their list so that only one copy of a key is left.</summary>
    public static BitString Join(List<BitString> parts)
    {
        var whole = new BitString(parts.Sum(part => part.Length));
        long length = 0;
        foreach (BitString part in parts)
        {
            part.CopyTo(0, whole, length, part.Length);
            length += part.Length;
            part.Clear();
        }

        parts.Clear();
        return whole;
    }

    /// <summary>Whether bits from the other party have this length. A deserialised string need not keep its own invariants.</summary>
    public static bool Holds(BitString? bits, long length) =>
        bits?.Length == length && bits.Words.Length == (length + 63) / 64 && (length % 64 == 0 || bits.Words[^1] >> (int)(length % 64) == 0);

    /// <summary>The bits under the mask, moved together to the low end.</summary>
    public static ulong CompressPortably(ulong bits, ulong mask)
    {
        ulong packed = 0;
        for (int count = 0; mask != 0; mask &= mask - 1)
        {
            packed |= (bits >> BitOperations.TrailingZeroCount(mask) & 1) << count++;
        }

        return packed;
    }

    private static ulong Compress(ulong bits, ulong mask) =>
        Bmi2.X64.IsSupported ? Bmi2.X64.ParallelBitExtract(bits, mask) : CompressPortably(bits, mask);

    private static void Write(Span<ulong> words, int position, ulong bits, int count)
    {
        int offset = position & 63;
        if (count > 0)
        {
            words[position >> 6] |= bits << offset;
        }

        if (offset + count > 64)
        {
            words[(position >> 6) + 1] = bits >> 64 - offset;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static BitString Select(ReadOnlySpan<byte> rounds, byte mask, byte min, byte max)
    {
        var bits = new BitString(rounds.Length);
        Span<ulong> words = bits.Words;
        Vector128<byte> masks = Vector128.Create(mask), mins = Vector128.Create(min), widths = Vector128.Create((byte)(max - min));
        int whole = rounds.Length / 64;
        for (int word = 0; word < whole; word++)
        {
            ulong marks = 0;
            for (int at = 0; at < 64; at += Vector128<byte>.Count)
            {
                Vector128<byte> offsets = (Vector128.Create(rounds[(64 * word + at)..]) & masks) - mins;
                marks |= (ulong)Vector128.LessThanOrEqual(offsets, widths).ExtractMostSignificantBits() << at;
            }

            words[word] = marks;
        }

        for (int round = 64 * whole; round < rounds.Length; round++)
        {
            bits[round] = (byte)((rounds[round] & mask) - min) <= max - min;
        }

        return bits;
    }
}
