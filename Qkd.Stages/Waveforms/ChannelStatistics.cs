using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Qkd.Stages.Waveforms;

/// <summary>The second moments of a noise trace's first samples, each channel about its own mean.</summary>
/// <param name="Lags">For each channel, its autocovariance from lag 0 on.</param>
/// <param name="Kurtosis">The channels' that lies furthest from a Gaussian's 3.</param>
internal sealed record ChannelStatistics(double[] Means, double[][] Lags, double Kurtosis)
{
    /// <summary>Enough to leave the whitened noise a correlation below 1e-3.</summary>
    public const int MaxSamples = 1 << 22;

    private const int BlockSamples = 1 << 12, MeanSamples = 1 << 19;

    public static ChannelStatistics Of(ITrace trace, int channels, int order, Digitiser? digitiser)
    {
        double[] means = MeansOf(trace, channels), fourth = new double[channels];
        double[][] lags = [.. means.Select(_ => new double[order + 1])];
        TraceWindow window = new TraceWindow(channels).Open(trace, means, digitiser);
        var squares = new float[BlockSamples];
        long samples = Math.Min(trace.Length - order, MaxSamples);
        for (long first = 0; first < samples; first += BlockSamples)
        {
            int count = (int)Math.Min(BlockSamples, samples - first);
            window.Load(first, first + count + order);
            for (int channel = 0; channel < channels; channel++)
            {
                ReadOnlySpan<float> values = window.Channel(channel, first);
                for (int lag = 0; lag <= order; lag++)
                {
                    lags[channel][lag] += Dot(values[..count], values[lag..]) / samples;
                }

                Square(values[..count], squares);
                fourth[channel] += Dot(squares.AsSpan(0, count), squares) / samples;
            }
        }

        double kurtosis = fourth.Select((moment, channel) => moment / Math.Pow(lags[channel][0], 2)).MaxBy(value => Math.Abs(value - 3));
        return new ChannelStatistics(means, lags, kurtosis);
    }

    public static double[] MeansOf(ITrace trace, int channels)
    {
        var sums = new double[channels];
        float[] ones = [.. Enumerable.Repeat(1f, BlockSamples)];
        long samples = Math.Min(trace.Length, MeanSamples);
        for (long first = 0; first < samples;)
        {
            first += trace.Read(first, (int)Math.Min(BlockSamples, samples - first));
            for (int channel = 0; channel < channels; channel++)
            {
                sums[channel] += Dot(trace.Channel(channel), ones);
            }
        }

        return [.. sums.Select(sum => sum / samples)];
    }

    /// <summary>Over the length of the first span, which must be short enough for single precision.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double Dot(ReadOnlySpan<float> values, ReadOnlySpan<float> others)
    {
        ReadOnlySpan<Vector<float>> left = MemoryMarshal.Cast<float, Vector<float>>(values);
        ReadOnlySpan<Vector<float>> right = MemoryMarshal.Cast<float, Vector<float>>(others[..values.Length]);
        Vector<float> even = default, odd = default;
        int pairs = left.Length / 2;
        for (int i = 0; i < pairs; i++)
        {
            even += left[2 * i] * right[2 * i];
            odd += left[2 * i + 1] * right[2 * i + 1];
        }

        double sum = Vector.Sum(even + odd);
        for (int i = 2 * pairs * Vector<float>.Count; i < values.Length; i++)
        {
            sum += values[i] * others[i];
        }

        return sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Square(ReadOnlySpan<float> values, Span<float> squares)
    {
        for (int i = 0; i < values.Length; i++)
        {
            squares[i] = values[i] * values[i];
        }
    }
}
