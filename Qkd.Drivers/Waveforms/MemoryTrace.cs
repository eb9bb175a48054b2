using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Qkd.Stages.Waveforms;

namespace Qkd.Drivers.Waveforms;

/// <summary>A digitiser's codes in memory, the channels of each sample side by side. Threads may share the codes, but not this.</summary>
internal sealed class MemoryTrace(ReadOnlyMemory<short> codes, int channels) : ITrace
{
    private const int BlockSamples = 1 << 13;

    private readonly float[] one = new float[BlockSamples], other = new float[BlockSamples];
    private int count;

    public long Length => codes.Length / channels;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Read(long first, int most)
    {
        count = Math.Min(most, BlockSamples);
        ReadOnlySpan<short> block = codes.Span.Slice((int)first * channels, count * channels);
        ReadOnlySpan<Vector<short>> vectors = MemoryMarshal.Cast<short, Vector<short>>(block);
        Span<Vector<float>> ones = MemoryMarshal.Cast<float, Vector<float>>(one.AsSpan());
        Span<Vector<float>> others = MemoryMarshal.Cast<float, Vector<float>>(other.AsSpan());
        for (int i = 0; i < vectors.Length; i++)
        {
            if (channels == 2)
            {
                Vector<int> pairs = Vector.AsVectorInt32(vectors[i]);
                ones[i] = Vector.ConvertToSingle(pairs << 16 >> 16);
                others[i] = Vector.ConvertToSingle(pairs >> 16);
            }
            else
            {
                ones[2 * i] = Vector.ConvertToSingle(Vector.WidenLower(vectors[i]));
                ones[2 * i + 1] = Vector.ConvertToSingle(Vector.WidenUpper(vectors[i]));
            }
        }

        for (int code = vectors.Length * Vector<short>.Count; code < block.Length; code++)
        {
            (code % channels == 0 ? one : other)[code / channels] = block[code];
        }

        return count;
    }

    public ReadOnlySpan<float> Channel(int channel) => (channel == 0 ? one : other).AsSpan(0, count);
}
