using System.Numerics;
using System.Runtime.CompilerServices;

namespace Qkd.Stages.Categorisation;

/// <summary>
/// Independent tosses that show heads with exactly the given probability. A toss compares a uniform number with it
/// byte by byte, and the first byte settles 255 tosses in 256.
/// </summary>
internal sealed class BiasedCoin(double probability, IRandomSource random)
{
    public const byte Heads = 0xFF;

    // Drawing in fixed batches makes seeded tosses independent of how the caller cuts its blocks.
    private readonly byte[] batch = new byte[1 << 14], spare = new byte[256];
    private int tossesLeft, spareLeft;

    /// <summary>Writes <see cref="Heads"/> or 0 for each toss.</summary>
    public void Toss(Span<byte> tosses)
    {
        while (!tosses.IsEmpty)
        {
            if (tossesLeft == 0)
            {
                DrawBatch();
            }

            int count = Math.Min(tossesLeft, tosses.Length);
            batch.AsSpan(batch.Length - tossesLeft, count).CopyTo(tosses);
            tossesLeft -= count;
            tosses = tosses[count..];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void DrawBatch()
    {
        random.Fill(batch);
        double first = Math.Min(Math.Floor(256 * probability), 255), rest = 256 * probability - first;
        var threshold = new Vector<byte>((byte)first);
        for (int start = 0; start < batch.Length; start += Vector<byte>.Count)
        {
            var drawn = new Vector<byte>(batch, start);
            Vector.LessThan(drawn, threshold).CopyTo(batch, start);
            for (Vector<byte> ties = Vector.Equals(drawn, threshold); ties != Vector<byte>.Zero;)
            {
                int lane = Vector.IndexOfWhereAllBitsSet(ties);
                batch[start + lane] = IsBelow(rest) ? Heads : (byte)0;
                ties &= Vector.GreaterThan(Vector<byte>.Indices, new Vector<byte>((byte)lane));
            }
        }

        tossesLeft = batch.Length;
    }

    /// <summary>Whether a fresh uniform number lies below the fraction. A double has finitely many digits, so this ends.</summary>
    private bool IsBelow(double fraction)
    {
        while (fraction > 0)
        {
            if (spareLeft == 0)
            {
                random.Fill(spare);
                spareLeft = spare.Length;
            }

            double digit = Math.Floor(256 * fraction);
            byte drawn = spare[--spareLeft];
            if (drawn != digit)
            {
                return drawn < digit;
            }

            fraction = 256 * fraction - digit;
        }

        return false;
    }
}
