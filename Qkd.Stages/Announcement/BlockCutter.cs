namespace Qkd.Stages.Announcement;

/// <summary>Cuts a session's rounds, which arrive in pieces of any size, into the blocks that Bob announces.</summary>
/// <param name="take">Gets each block's first round and its bytes, which are wiped afterwards.</param>
internal sealed class BlockCutter(long rounds, Action<long, ReadOnlySpan<byte>> take)
{
    private byte[] block = GC.AllocateArray<byte>((int)Math.Min(rounds, AnnouncementBlock.MaxRounds), pinned: true);
    private long first;
    private int filled;

    public bool Complete => first == rounds;

    public void Append(ReadOnlySpan<byte> next)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(next.Length, rounds - first - filled);
        while (!next.IsEmpty)
        {
            int length = (int)Math.Min(block.Length, rounds - first), count = Math.Min(length - filled, next.Length);
            next[..count].CopyTo(block.AsSpan(filled));
            next = next[count..];
            filled += count;
            if (filled == length)
            {
                take(first, block.AsSpan(0, length));
                Array.Clear(block);
                (first, filled) = (first + length, 0);
            }
        }

        if (Complete)
        {
            block = [];
        }
    }

    public void Clear() => Array.Clear(block);

    /// <summary>Anything announced earlier would let Eve adapt to it in the rounds still to come.</summary>
    public void ThrowUnlessComplete()
    {
        if (!Complete)
        {
            throw new InvalidOperationException($"nothing may be announced after only {first + filled} of {rounds} rounds");
        }
    }
}
