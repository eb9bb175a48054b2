using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Qkd.Stages.Hashing;

/// <summary>
/// A sequence of messages, read as a polynomial over GF(2^128) and evaluated at a secret key. The values of two different
/// sequences differ by any given amount with probability at most <see cref="Blocks"/> / 2^128: see docs/hashing.md.
/// </summary>
internal sealed class PolynomialHash
{
    public const int BlockBytes = 16;

    private const int BlocksPerReduction = 32;

    // Descending, so that the last n entries weigh a run of n blocks.
    private readonly Vector128<ulong>[] keyPowers = new Vector128<ulong>[BlocksPerReduction];
    private Vector128<ulong> state;

    public PolynomialHash(UInt128 key)
    {
        UInt128 power = key;
        for (int i = keyPowers.Length - 1; i >= 0; i--, power = Field128.Multiply(power, key))
        {
            keyPowers[i] = Field128.ToVector(power);
        }
    }

    public UInt128 Value => Field128.ToNumber(state);

    /// <summary>A bound on the polynomial's degree.</summary>
    public long Blocks { get; private set; }

    /// <summary>The blocks that one message adds: its bytes, padded, and its length.</summary>
    public static long BlocksOf(long messageBytes) => (messageBytes + BlockBytes - 1) / BlockBytes + 1;

    public void Append(ReadOnlySpan<byte> message)
    {
        Absorb(MemoryMarshal.Cast<byte, Vector128<ulong>>(message));
        int rest = message.Length % BlockBytes;
        if (rest > 0)
        {
            Span<Vector128<ulong>> padded = [default];
            message[^rest..].CopyTo(MemoryMarshal.AsBytes(padded));
            Absorb(padded);
        }

        // The 1 keeps this block from being zero, so that even an empty message changes the polynomial.
        Absorb([Vector128.Create((ulong)message.Length, 1)]);
        Blocks += BlocksOf(message.Length);
    }

    private void Absorb(ReadOnlySpan<Vector128<ulong>> blocks)
    {
        while (!blocks.IsEmpty)
        {
            int count = Math.Min(blocks.Length, BlocksPerReduction);
            state = Field128.Dot(blocks[..count], keyPowers.AsSpan(^count), state);
            blocks = blocks[count..];
        }
    }
}
