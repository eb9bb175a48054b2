using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Qkd.Stages.Waveforms;

/// <summary>A trace cannot serve. The message is a clause about it, to follow its name.</summary>
internal sealed class TraceException(string message) : Exception(message)
{
    /// <summary>Set if the fault may depend on the rounds, as clipping does. It is then no ground for leaving the frame out.</summary>
    public bool Fatal { get; init; }
}

/// <summary>A digitiser's samples on one or two channels, read in blocks by one thread. Reading forwards is cheap.</summary>
internal interface ITrace
{
    long Length { get; }

    /// <summary>Reads from 1 to <paramref name="most"/> samples, all within the trace, and returns how many.</summary>
    int Read(long first, int most);

    /// <summary>The samples last read.</summary>
    ReadOnlySpan<float> Channel(int channel);
}

/// <summary>The part of a trace that is being worked on, less each channel's zero. Every sample that enters is checked for clipping.</summary>
internal sealed class TraceWindow(int channels)
{
    /// <summary>So many finite values follow the loaded ones, for a last vector whose spare weights are zero.</summary>
    public const int Slack = 16;

    private const int SkimSamples = 1 << 16;

    private readonly float[][] buffers = [.. Enumerable.Repeat(Array.Empty<float>(), channels)];
    private (ITrace Trace, double[] Zeros, Digitiser? Digitiser) source;
    private long first, end;

    public long Length => source.Trace.Length;

    /// <summary>Turns to another trace, and keeps the memory.</summary>
    /// <param name="digitiser">Null checks nothing.</param>
    public TraceWindow Open(ITrace trace, double[] zeros, Digitiser? digitiser)
    {
        (source, first, end) = ((trace, zeros, digitiser), 0, 0);
        return this;
    }

    /// <summary>From a loaded sample on.</summary>
    public ReadOnlySpan<float> Channel(int channel, long from) => buffers[channel].AsSpan((int)(from - first), (int)(end - from) + Slack);

    /// <summary>Loads the samples from one up to another. Those outside the trace are zero.</summary>
    public void Load(long from, long to)
    {
        if (from >= first && to <= end)
        {
            return;
        }

        int kept = from >= first && from < end ? (int)(end - from) : 0;
        for (int channel = 0; channel < channels; channel++)
        {
            ReadOnlySpan<float> overlap = kept > 0 ? Channel(channel, from)[..kept] : [];
            overlap.CopyTo(Phasors.Reserve(ref buffers[channel], (int)(to - from) + Slack));
        }

        (first, end) = (from, from + kept);
        while (end < to)
        {
            end += end >= 0 && end < Length ? Append((int)(Math.Min(to, Length) - end)) : Pad((int)((end < 0 ? Math.Min(to, 0) : to) - end));
        }
    }

    /// <summary>Checks the samples from one to the trace's end.</summary>
    public void Skim(long from)
    {
        for (; from < Length; from += SkimSamples)
        {
            Load(from, Math.Min(Length, from + SkimSamples));
        }
    }

    /// <summary>Subtracts the zero, and returns the extremes before that.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static (float Low, float High) Centre(ReadOnlySpan<float> samples, float zero, Span<float> centred)
    {
        ReadOnlySpan<Vector<float>> vectors = MemoryMarshal.Cast<float, Vector<float>>(samples);
        Span<Vector<float>> results = MemoryMarshal.Cast<float, Vector<float>>(centred[..samples.Length]);
        Vector<float> lows = new(samples[0]), highs = lows, zeros = new(zero);
        for (int i = 0; i < vectors.Length; i++)
        {
            Vector<float> values = vectors[i];
            lows = Vector.MinNative(lows, values);
            highs = Vector.MaxNative(highs, values);
            results[i] = values - zeros;
        }

        (float low, float high) = (samples[0], samples[0]);
        for (int lane = 0; lane < Vector<float>.Count; lane++)
        {
            (low, high) = (Math.Min(low, lows[lane]), Math.Max(high, highs[lane]));
        }

        for (int i = vectors.Length * Vector<float>.Count; i < samples.Length; i++)
        {
            (low, high, centred[i]) = (Math.Min(low, samples[i]), Math.Max(high, samples[i]), samples[i] - zero);
        }

        return (low, high);
    }

    private int Append(int most)
    {
        int count = source.Trace.Read(end, most);
        for (int channel = 0; channel < channels; channel++)
        {
            ReadOnlySpan<float> samples = source.Trace.Channel(channel);
            (float low, float high) = Centre(samples, (float)source.Zeros[channel], buffers[channel].AsSpan((int)(end - first)));
            source.Digitiser?.Check(samples, low, high, source.Zeros[channel], channel, end);
        }

        return count;
    }

    private int Pad(int count)
    {
        Array.ForEach(buffers, buffer => buffer.AsSpan((int)(end - first), count).Clear());
        return count;
    }
}
