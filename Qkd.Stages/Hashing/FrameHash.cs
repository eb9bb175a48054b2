using System.Buffers.Binary;
using System.Runtime.InteropServices;

namespace Qkd.Stages.Hashing;

/// <summary>The universal hash that confirms a reconciled frame. docs/hashing.md proves its bound.</summary>
internal static class FrameHash
{
    public const int SeedBytes = 2 * PolynomialHash.BlockBytes;
    public const int MaxTagBits = 128;

    /// <param name="frame">The bits to confirm.</param>
    /// <param name="seed">Uniform, and independent of the two frames that are compared.</param>
    /// <param name="tagBits">From 1 to <see cref="MaxTagBits"/>.</param>
    public static BitString Tag(BitString frame, byte[] seed, int tagBits)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(seed.Length, SeedBytes);
        CheckTagBits(tagBits);
        var hash = new PolynomialHash(BinaryPrimitives.ReadUInt128LittleEndian(seed));
        hash.Append(MemoryMarshal.AsBytes(frame.Words));

        // Cutting the polynomial's value short would multiply its bound by 2^(128 − tagBits); a random multiple may be cut.
        UInt128 mixed = Field128.Multiply(hash.Value, BinaryPrimitives.ReadUInt128LittleEndian(seed.AsSpan(PolynomialHash.BlockBytes)));
        var full = new BitString(MaxTagBits);
        BinaryPrimitives.WriteUInt128LittleEndian(MemoryMarshal.AsBytes(full.Words), mixed);
        return full.Slice(0, tagBits);
    }

    /// <summary>The probability, rounded up, that two different frames of this length have the same tag.</summary>
    public static double CollisionBound(long frameBits, int tagBits)
    {
        CheckTagBits(tagBits);
        long blocks = PolynomialHash.BlocksOf((frameBits + 7) / 8);
        return Math.BitIncrement(Math.ScaleB(1, -tagBits) + Math.ScaleB(blocks, -128));
    }

    private static void CheckTagBits(int tagBits)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(tagBits, 1);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(tagBits, MaxTagBits);
    }
}
