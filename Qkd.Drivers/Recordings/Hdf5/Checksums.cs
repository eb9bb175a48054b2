using System.Buffers.Binary;
using System.Numerics;

namespace Qkd.Drivers.Recordings.Hdf5;

/// <summary>Each tells whether a block ends in the right four bytes.</summary>
internal static class Checksums
{
    /// <summary>Jenkins's lookup3, which guards the newer structures.</summary>
    public static bool Lookup3Holds(ReadOnlySpan<byte> block)
    {
        ReadOnlySpan<byte> rest = block[..^4];
        Span<uint> state = stackalloc uint[3];
        Span<byte> twelve = stackalloc byte[12];
        state.Fill(0xDEADBEEF + (uint)rest.Length);
        while (!rest.IsEmpty)
        {
            twelve.Clear();
            rest[..Math.Min(12, rest.Length)].CopyTo(twelve);
            rest = rest[Math.Min(12, rest.Length)..];
            for (int word = 0; word < 3; word++)
            {
                state[word] += BinaryPrimitives.ReadUInt32LittleEndian(twelve[(4 * word)..]);
            }

            ReadOnlySpan<byte> turns = rest.IsEmpty ? [14, 11, 25, 16, 4, 14, 24] : [4, 6, 8, 16, 19, 4];
            for (int step = 0; step < turns.Length; step++)
            {
                (int first, int second, int third) = (step % 3, (step + 1) % 3, (step + 2) % 3);
                if (rest.IsEmpty)
                {
                    state[third] = (state[third] ^ state[second]) - BitOperations.RotateLeft(state[second], turns[step]);
                }
                else
                {
                    state[first] = (state[first] - state[third]) ^ BitOperations.RotateLeft(state[third], turns[step]);
                    state[third] += state[second];
                }
            }
        }

        return state[2] == BinaryPrimitives.ReadUInt32LittleEndian(block[^4..]);
    }

    /// <summary>Fletcher's two sums modulo 65535, over big-endian words.</summary>
    public static bool FletcherHolds(ReadOnlySpan<byte> block)
    {
        const uint Modulus = 65535;
        ReadOnlySpan<byte> data = block[..^4];
        ulong sum = 0, sumOfSums = 0;
        for (int i = 0; i < data.Length; i += 2)
        {
            sum += (uint)(data[i] << 8 | (i + 1 < data.Length ? data[i + 1] : 0));
            sumOfSums += sum;
            if ((i & 0xFFFF) == 0)
            {
                (sum, sumOfSums) = (sum % Modulus, sumOfSums % Modulus);
            }
        }

        uint stored = BinaryPrimitives.ReadUInt32LittleEndian(block[^4..]);
        return (sum % Modulus, sumOfSums % Modulus) == ((stored & 0xFFFF) % Modulus, (stored >> 16) % Modulus);
    }
}
