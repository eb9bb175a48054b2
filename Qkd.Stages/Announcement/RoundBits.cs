using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Qkd.Stages.Announcement;

/// <summary>Kernels on rounds packed one bit each, 64 to a word.</summary>
internal static class RoundBits
{
    /// <summary>Bits 1 and 0 of every byte, which are secret.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static (BitString High, BitString Low) Labels(ReadOnlySpan<byte> rounds)
    {
        BitString high = BitString.Secret(rounds.Length), low = BitString.Secret(rounds.Length);
        Span<uint> highs = Halves(high), lows = Halves(low);
        for (int half = 0; half < (rounds.Length + 31) / 32; half++)
        {
            Vector256<byte> bytes = Load(rounds, half);
            (highs[half], lows[half]) = (Digits(bytes, 1), Digits(bytes, 0));
        }

        return (high, low);
    }

    /// <summary>The <see cref="RoundKinds"/> of Bob's outcomes, a string for each binary digit.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static BitString[] Kinds(ReadOnlySpan<byte> outcomes, int regions, int digits)
    {
        var kinds = new BitString[digits];
        for (int digit = 0; digit < digits; digit++)
        {
            Span<uint> halves = Halves(kinds[digit] = new BitString(outcomes.Length));
            for (int half = 0; half < (outcomes.Length + 31) / 32; half++)
            {
                // Four times the kind, with the key bits below it.
                Vector256<byte> bytes = Load(outcomes, half), fourfold = Vector256.Create((byte)3) - bytes;
                halves[half] = Digits(fourfold & Vector256.GreaterThanOrEqual(bytes, Vector256.Create((byte)regions)), digit + 2);
            }
        }

        return kinds;
    }

    /// <summary>Writes, for each 64 rounds, the marked high bits and then the marked low bits, and returns where they end.</summary>
    /// <param name="key">Zero from the start on, through the word in which the end falls.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int Sift(
        ReadOnlySpan<ulong> high, ReadOnlySpan<ulong> highMarks, ReadOnlySpan<ulong> low, ReadOnlySpan<ulong> lowMarks, Span<ulong> key, int start)
    {
        high = high[..highMarks.Length];
        low = low[..highMarks.Length];
        lowMarks = lowMarks[..highMarks.Length];
        ulong pending = key[start >> 6];
        for (int word = 0; word < highMarks.Length; word++)
        {
            ulong ofHigh = highMarks[word], ofLow = lowMarks[word], first = Compress(high[word], ofHigh), second = Compress(low[word], ofLow);
            int firstBits = BitOperations.PopCount(ofHigh), bits = firstBits + BitOperations.PopCount(ofLow);

            // Where cells share the rounds, both parts always fit one word.
            if (bits <= 64)
            {
                pending = Append(key, start, pending, first | second << firstBits, bits);
            }
            else
            {
                pending = Append(key, start + firstBits, Append(key, start, pending, first, firstBits), second, bits - firstBits);
            }

            start += bits;
        }

        key[start >> 6] = pending;
        return start;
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

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Compress(ulong bits, ulong mask) => Bmi2.X64.IsSupported ? Bmi2.X64.ParallelBitExtract(bits, mask) : CompressPortably(bits, mask);

    /// <summary>Returns the word that is then being filled. Without branches, since no predictor can guess when a word fills.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Append(Span<ulong> key, int at, ulong pending, ulong packed, int bits)
    {
        key[at >> 6] = pending |= packed << at;

        // Shifting in two steps gives zero where one shift by 64 would do nothing.
        return pending & (ulong)((((at & 63) + bits) >> 6) - 1L) | packed >> 1 >> ~at;
    }

    private static Span<uint> Halves(BitString bits) => MemoryMarshal.Cast<ulong, uint>(bits.Words);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint Digits(Vector256<byte> bytes, int digit) => (bytes.AsUInt16() << 7 - digit).AsByte().ExtractMostSignificantBits();

    /// <summary>Thirty-two rounds; those past the end are zero.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<byte> Load(ReadOnlySpan<byte> rounds, int half) =>
        32 * half + 32 <= rounds.Length ? Vector256.Create(rounds[(32 * half)..]) : Padded(rounds[(32 * half)..]);

    private static Vector256<byte> Padded(ReadOnlySpan<byte> last)
    {
        Vector256<byte> padded = default;
        for (int round = 0; round < last.Length; round++)
        {
            padded = padded.WithElement(round, last[round]);
        }

        return padded;
    }
}
