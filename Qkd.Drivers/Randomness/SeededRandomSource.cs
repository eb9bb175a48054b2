using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Security.Cryptography;
using System.Text;
using Qkd.Stages;

namespace Qkd.Drivers.Randomness;

/// <summary>
/// A repeatable stream, AES in counter mode: the same on every machine however it is cut into calls, and unrelated between purposes.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "The key is no secret, and the cipher's handle frees itself.")]
internal sealed class SeededRandomSource : IRandomSource
{
    private const int BlockBytes = 16, BatchBytes = 1 << 14;

    private readonly Lock gate = new();
    private readonly ICryptoTransform cipher;
    private readonly byte[] counters = new byte[BatchBytes], batch = new byte[BatchBytes];
    private long nextBlock;
    private int left;

    public SeededRandomSource(long seed, string purpose)
    {
        using var aes = Aes.Create();
        aes.Key = SHA256.HashData(Encoding.UTF8.GetBytes($"{seed} {purpose}"))[..BlockBytes];
        aes.Mode = CipherMode.ECB;
        aes.Padding = PaddingMode.None;
        cipher = aes.CreateEncryptor();
    }

    public bool Simulated => true;

    public void Fill(Span<byte> bytes)
    {
        lock (gate)
        {
            while (!bytes.IsEmpty)
            {
                if (left == 0)
                {
                    EncryptBatch();
                }

                int count = Math.Min(left, bytes.Length);
                batch.AsSpan(BatchBytes - left, count).CopyTo(bytes);
                left -= count;
                bytes = bytes[count..];
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void EncryptBatch()
    {
        // A block is its number in little-endian order and eight zeros, and a vector holds two.
        Vector256<long> pair = Vector256.Create(nextBlock, 0, nextBlock + 1, 0), step = Vector256.Create(2L, 0, 2, 0);
        foreach (ref Vector256<long> blocks in MemoryMarshal.Cast<byte, Vector256<long>>(counters.AsSpan()))
        {
            (blocks, pair) = (pair, pair + step);
        }

        nextBlock += BatchBytes / BlockBytes;
        left = cipher.TransformBlock(counters, 0, BatchBytes, batch, 0);
    }
}
