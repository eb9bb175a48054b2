using System.Runtime.InteropServices;

namespace Qkd.Stages.Reconciliation.Cpu;

/// <summary>Memory that starts on a cache line and never moves.</summary>
internal sealed class StateBlock
{
    private const int CacheLine = 64;

    private readonly sbyte[] array;
    private readonly int start, length;

    public StateBlock(int length)
    {
        (this.length, array) = (length, GC.AllocateArray<sbyte>(length + CacheLine, pinned: true));
        start = (int)(-Marshal.UnsafeAddrOfPinnedArrayElement(array, 0) & (CacheLine - 1));
    }

    public Span<sbyte> Bytes => array.AsSpan(start, length);
}

/// <summary>Hands the zeroed memory of finished frames to later ones, and keeps a bounded amount of it.</summary>
internal sealed class StatePool : IDisposable
{
    private const int MostKept = 3;

    private readonly Stack<StateBlock> kept = new();

    public StateBlock Rent(int length)
    {
        while (kept.TryPop(out StateBlock? block))
        {
            if (block.Bytes.Length >= length)
            {
                return block;
            }
        }

        // The next session's frames will be a little longer or shorter.
        return new StateBlock(length + length / 8);
    }

    public void Return(StateBlock zeroed)
    {
        if (kept.Count < MostKept)
        {
            kept.Push(zeroed);
        }
    }

    public void Dispose() => kept.Clear();
}
