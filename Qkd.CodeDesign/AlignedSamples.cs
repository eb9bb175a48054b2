using System.Runtime.InteropServices;
using Qkd.Stages.Reconciliation.Cpu;
using Samples = System.Runtime.Intrinsics.Vector512<float>;

namespace Qkd.CodeDesign;

/// <summary>Vectors that each fill one cache line. Those of an array straddle two, which makes density evolution far slower.</summary>
internal sealed class AlignedSamples(int count)
{
    private readonly StateBlock block = new(count * Spectrum.Size * sizeof(float));

    public AlignedSamples(Samples[] values) : this(values.Length) => values.CopyTo(Span);

    public Span<Samples> Span => MemoryMarshal.Cast<sbyte, Samples>(block.Bytes);
}
