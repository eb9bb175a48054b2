using System.Buffers.Binary;
using Qkd.Stages.Hashing;

namespace Qkd.Stages.Authentication;

/// <summary>A session's messages in both directions, hashed as they pass, for Wegman–Carter tags (docs/security.md).</summary>
internal sealed class Transcript(UInt128 hashKey)
{
    private readonly PolynomialHash hash = new(hashKey);

    /// <summary>The probability that either of a session's two tags passes on a changed transcript.</summary>
    public double Epsilon => Math.ScaleB(2.0 * hash.Blocks, -128);

    public void Append(ReadOnlySpan<byte> message) => hash.Append(message);

    /// <param name="pad">Hides the hash key, and so must never serve twice.</param>
    public byte[] Tag(UInt128 pad)
    {
        byte[] tag = new byte[16];
        BinaryPrimitives.WriteUInt128LittleEndian(tag, hash.Value ^ pad);
        return tag;
    }
}
