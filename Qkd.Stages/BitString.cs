using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Qkd.Stages;

/// <summary>Packed bits: bit i is bit i mod 64 of word i / 64. The bits past <see cref="Length"/> are zero.</summary>
internal sealed class BitString
{
    // Bytes rather than words, because the serializer copies only a byte array in one piece.
    private readonly byte[] bytes;

    public BitString(long length) : this(length, pinned: false)
    {
    }

    private BitString(long length, bool pinned)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(length);
        Length = length;
        bytes = Heap.Allocate<byte>(checked((int)((length + 63) / 64 * 8)), pinned);
    }

    public long Length { get; }

    public Span<ulong> Words => MemoryMarshal.Cast<byte, ulong>(bytes.AsSpan());

    public bool this[long index]
    {
        get => (bytes[index >> 3] >> (int)(index & 7) & 1) != 0;
        set => bytes[index >> 3] = (byte)(bytes[index >> 3] & ~(1 << (int)(index & 7)) | (value ? 1 : 0) << (int)(index & 7));
    }

    /// <summary>Zero bits that the garbage collector never moves, so that <see cref="Clear"/> leaves no copy behind.</summary>
    public static BitString Secret(long length) => new(length, pinned: true);

    public static BitString Random(long length, IRandomSource source)
    {
        var bits = new BitString(length);
        source.Fill(bits.bytes.AsSpan(0, (int)((length + 7) / 8)));
        bits.ClearTail();
        return bits;
    }

    /// <summary>Reads the first bits of bytes packed most significant bit first, as files and keys are.</summary>
    public static BitString FromPacked(ReadOnlySpan<byte> packed, long length)
    {
        var bits = new BitString(length);
        packed[..(int)((length + 7) / 8)].CopyTo(bits.bytes);
        MirrorBytes(bits.Words);
        bits.ClearTail();
        return bits;
    }

    /// <summary>The bits packed most significant first, the last byte padded with zeros.</summary>
    public byte[] ToPacked()
    {
        BitString copy = Slice(0, Length);
        MirrorBytes(copy.Words);
        byte[] packed = copy.bytes[..(int)((Length + 7) / 8)];
        copy.Clear();
        return packed;
    }

    public BitString Slice(long start, long length)
    {
        var slice = new BitString(length);
        CopyTo(start, slice, 0, length);
        return slice;
    }

    /// <summary>Overwrites a range of the target. Within one string, the range may only move towards the start.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void CopyTo(long start, BitString target, long targetStart, long length)
    {
        if (start < 0 || targetStart < 0 || length < 0 || start + length > Length || targetStart + length > target.Length)
        {
            ThrowOutside(start, target, targetStart, length);
        }

        Span<ulong> from = Words, to = target.Words;
        long head = Math.Min(-targetStart & 63, length), tail = (length - head) & 63;
        CopyIntoWord(from, start, to, targetStart, (int)head);
        CopyWords(from, start + head, to.Slice((int)((targetStart + head) >> 6), (int)((length - head) >> 6)));
        CopyIntoWord(from, start + length - tail, to, targetStart + length - tail, (int)tail);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void XorWith(BitString other)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(other.Length, Length);
        Span<ulong> mine = Words, theirs = other.Words;
        for (int i = 0; i < mine.Length; i++)
        {
            mine[i] ^= theirs[i];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public long CountOnes()
    {
        long ones = 0;
        foreach (ulong word in Words)
        {
            ones += BitOperations.PopCount(word);
        }

        return ones;
    }

    public bool SameBits(BitString other) => Length == other.Length && bytes.AsSpan().SequenceEqual(other.bytes);

    public void Clear() => Array.Clear(bytes);

    /// <summary>Restores the zero padding after a write through <see cref="Words"/>.</summary>
    public void ClearTail()
    {
        if (Length % 64 != 0)
        {
            Words[^1] &= (1UL << (int)(Length % 64)) - 1;
        }
    }

    private void ThrowOutside(long start, BitString target, long targetStart, long length) => throw new ArgumentOutOfRangeException(
        nameof(length), $"{length} bits from {start} of {Length} to {targetStart} of {target.Length}");

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void CopyIntoWord(ReadOnlySpan<ulong> from, long start, Span<ulong> to, long targetStart, int count)
    {
        if (count > 0)
        {
            int word = (int)(start >> 6), shift = (int)(start & 63), offset = (int)(targetStart & 63);
            ulong value = from[word] >> shift | (shift + count > 64 ? from[word + 1] << (64 - shift) : 0);
            ulong mask = ulong.MaxValue >> (64 - count) << offset;
            ref ulong cell = ref to[(int)(targetStart >> 6)];
            cell = cell & ~mask | value << offset & mask;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void CopyWords(ReadOnlySpan<ulong> from, long start, Span<ulong> to)
    {
        from = from[(int)(start >> 6)..];
        int shift = (int)(start & 63), word = 0;
        if (shift == 0)
        {
            from[..to.Length].CopyTo(to);
            return;
        }

        for (; word <= to.Length - Vector<ulong>.Count; word += Vector<ulong>.Count)
        {
            (Vector.Create(from[word..]) >>> shift | Vector.Create(from[(word + 1)..]) << (64 - shift)).CopyTo(to[word..]);
        }

        for (; word < to.Length; word++)
        {
            to[word] = from[word] >> shift | from[word + 1] << (64 - shift);
        }
    }

    private static void MirrorBytes(Span<ulong> words)
    {
        foreach (ref ulong word in words)
        {
            word = word >> 1 & 0x5555555555555555 | (word & 0x5555555555555555) << 1;
            word = word >> 2 & 0x3333333333333333 | (word & 0x3333333333333333) << 2;
            word = word >> 4 & 0x0F0F0F0F0F0F0F0F | (word & 0x0F0F0F0F0F0F0F0F) << 4;
        }
    }
}
