using System.Runtime.InteropServices;

namespace Qkd.Stages.Reconciliation.Cpu;

/// <summary>Memory that starts on a cache line and never moves.</summary>
internal sealed class StateBlock(int length)
{
    private const int CacheLine = 64;

    private readonly sbyte[] array = GC.AllocateArray<sbyte>(length + CacheLine, pinned: true);

    public Span<sbyte> Bytes => array.AsSpan((int)(-Marshal.UnsafeAddrOfPinnedArrayElement(array, 0) & (CacheLine - 1)), length);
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
