using System.Numerics;
using System.Runtime.CompilerServices;

namespace Qkd.Stages.Phase;

/// <summary>A way to average pilots: over a window to either side, which stops at the breaks.</summary>
/// <param name="Breaks">The first pilot of each segment, and the number of pilots at the end.</param>
/// <param name="Amplitude">The mean of the pilots along the phase that their neighbours predict. A better smoothing raises it.</param>
/// <param name="MeanWeight">The mean of one over the pilots in a window.</param>
internal sealed record Smoothing(int[] Breaks, int Reach, double Amplitude, double MeanWeight);

/// <summary>Bob's samples of the pilots, each turned back by Alice's symbol, so that all point along the channel's phase.</summary>
internal sealed class PilotSeries
{
    /// <summary>So many predictions rank the windows well enough.</summary>
    private const int MostTrials = 1 << 18;

    /// <summary>In amplitude units. A weaker one gives no key.</summary>
    private const double FaintSignal = 0.05;

    private readonly Complex[] before;

    public PilotSeries(int count, Func<int, Complex> pilot)
    {
        before = new Complex[count + 1];
        for (int index = 0; index < count; index++)
        {
            Complex value = pilot(index);
            before[index + 1] = before[index] + value;
            Power += Norm(value) / count;
        }
    }

    public int Count => before.Length - 1;

    /// <summary>Of signal and noise together.</summary>
    public double Power { get; }

    /// <summary>The sum over a pilot's window, within its segment.</summary>
    public Complex Around(int pilot, int reach, int first, int end) => Sum(Math.Max(first, pilot - reach), Math.Min(end, pilot + reach + 1));

    /// <summary>The window under which each pilot is best predicted by the others.</summary>
    public Smoothing Smooth(int[] breaks) => Enumerable.Range(2, 2 * BitOperations.Log2((uint)Count) + 1)
        .Select(halfOctaves => Try(breaks, (int)Math.Pow(2, halfOctaves / 2.0))).MaxBy(Merit)!;

    /// <summary>The amplitude less two of its standard errors, so that no short window wins by luck.</summary>
    public double Merit(Smoothing smoothing) => smoothing.Amplitude - (Power - Math.Pow(smoothing.Amplitude, 2))
        / Math.Max(smoothing.Amplitude, FaintSignal) * Math.Sqrt(smoothing.MeanWeight / Math.Min(Count, MostTrials));

    /// <summary>Adds a break wherever the pilots to the left and to the right differ by more than their noise explains.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int[] WithJumps(int[] breaks, int reach, double noise)
    {
        double threshold = 2.0 * reach * noise * (Math.Log(Count) + 4);
        double Contrast(int at) => Norm(Sum(at - reach, at) - Sum(at, at + reach));
        List<int> found = [0];
        foreach (int end in breaks.Skip(1))
        {
            for (int at = found[^1] + reach; at + reach <= end; at++)
            {
                if (Contrast(at) > threshold)
                {
                    int peak = Enumerable.Range(at, Math.Min(reach, end - reach - at) + 1).MaxBy(Contrast);
                    (int from, int to) = (Math.Max(found[^1], peak - 2 * reach), Math.Min(end, peak + 2 * reach));
                    found.Add(Enumerable.Range(peak - reach + 1, 2 * reach - 1).MaxBy(cut => Sum(from, cut).Magnitude + Sum(cut, to).Magnitude));
                    at = found[^1] + reach - 1;
                }
            }

            found.Add(end);
        }

        return [.. found];
    }

    private static double Norm(Complex value) => value.Real * value.Real + value.Imaginary * value.Imaginary;

    private Complex Sum(int from, int to) => before[to] - before[from];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Smoothing Try(int[] breaks, int reach)
    {
        double along = 0, weights = 0;
        int trials = 0, segment = 0;
        for (int pilot = 0; pilot < Count; pilot += Count / MostTrials + 1, trials++)
        {
            while (pilot >= breaks[segment + 1])
            {
                segment++;
            }

            (int from, int to) = (Math.Max(breaks[segment], pilot - reach), Math.Min(breaks[segment + 1], pilot + reach + 1));
            Complex own = Sum(pilot, pilot + 1), others = Sum(from, to) - own;
            along += to - from > 1 ? (own * Complex.Conjugate(others)).Real / Math.Sqrt(Norm(others) + 1e-30) : 0;
            weights += 1.0 / (to - from);
        }

        return new Smoothing(breaks, reach, along / trials, weights / trials);
    }
}
