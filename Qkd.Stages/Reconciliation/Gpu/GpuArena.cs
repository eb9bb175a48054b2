using ILGPU;
using ILGPU.Runtime;

namespace Qkd.Stages.Reconciliation.Gpu;

/// <summary>One buffer for the states of all frames, since a launch takes a fixed number of buffers. Free space is zero, and is used again.</summary>
internal sealed class GpuArena(Accelerator accelerator) : IDisposable
{
    private readonly SortedList<long, int> taken = [];
    private MemoryBuffer1D<sbyte, Stride1D.Dense>? buffer;

    public ArrayView<sbyte> Bytes => buffer!.View;

    /// <summary>The offset of the first gap that is long enough.</summary>
    public long Take(int length)
    {
        long offset = 0;
        foreach ((long start, int used) in taken.TakeWhile(slot => slot.Key - offset < length))
        {
            offset = start + used;
        }

        if (buffer is null || offset + length > buffer.Length)
        {
            Grow((offset + length) / 4 * 6);
        }

        taken.Add(offset, length);
        return offset;
    }

    public void Release(long offset)
    {
        taken.Remove(offset, out int length);
        Bytes.SubView(offset, length).MemSetToZero();
    }

    public void Dispose() => buffer?.Dispose();

    private void Grow(long length)
    {
        using MemoryBuffer1D<sbyte, Stride1D.Dense>? old = buffer;
        buffer = accelerator.Allocate1D<sbyte>(length);
        buffer.MemSetToZero();
        if (old is not null)
        {
            Bytes.SubView(0, old.Length).CopyFrom(old.View.BaseView);
            old.MemSetToZero();
            accelerator.Synchronize();
        }
    }
}
