using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Qkd.Stages.Screening;

/// <summary>
/// The mean and the variance of |y|², over the whole session and over windows of 32, 128, 512 rounds and so on.
/// No light takes the mean below the noise floor, and no mixture of coherent states takes the variance below a coherent state's.
/// </summary>
/// <param name="floor">The least that 1 + νel can be.</param>
internal sealed class PowerWindows(double floor)
{
    private const int Shortest = 32, GrowthBits = 2, Levels = 13;

    /// <summary>The variance in shorter windows says too little.</summary>
    private const int ShortestForVariance = 8192;

    private readonly Sums[] open = new Sums[Levels];
    private readonly (Sums Quietest, Sums Loudest)[] extremes = new (Sums, Sums)[Levels];
    private (Sums Window, double StandardErrors) narrowest;
    private Sums whole;

    public double Mean => whole.Mean;

    public bool IsFinite => double.IsFinite(whole.Squares);

    /// <summary>Takes |y|² of the next rounds, and leaves out what does not fill a shortest window.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Append(ReadOnlySpan<float> powers)
    {
        for (; powers.Length >= Shortest; powers = powers[Shortest..])
        {
            Vector<float> sum = default, squares = default;
            foreach (Vector<float> power in MemoryMarshal.Cast<float, Vector<float>>(powers[..Shortest]))
            {
                sum += power;
                squares += power * power;
            }

            var window = new Sums { FirstRound = whole.Rounds, Rounds = Shortest, Power = Vector.Sum(sum), Squares = Vector.Sum(squares) };
            whole.Add(window);
            Note(0, window);
            open[0].Add(window);
            if (open[0].Rounds == Shortest << GrowthBits)
            {
                CloseFullWindows();
            }
        }
    }

    public DeviceFault? FindQuietBurst() => Burst(extremes.Select(level => level.Quietest).Where(window => window.Mean < floor), floor,
        "less than the vacuum gives; look for a dropout, a local oscillator that fades or a gain that switches");

    /// <summary>For noise alone, whose power must not rise either.</summary>
    public DeviceFault? FindLoudBurst(double ceiling) => Burst(extremes.Select(level => level.Loudest).Where(window => window.Mean > ceiling), ceiling,
        "more than steady noise gives; look for pick-up, stray light or a local oscillator that drifts");

    /// <param name="tolerated">A shortfall of the variance, in units of the mean's square, that is let pass.</param>
    public DeviceFault? FindCompression(double tolerated)
    {
        bool Narrow(Sums window, double tests) =>
            window.Rounds > 0 && Shortfall(window) > Chance.StandardErrors(tests) && -Surplus(window) > tolerated * window.Mean * window.Mean;
        string? where = Narrow(whole, 1) ? ""
            : Narrow(narrowest.Window, 2.0 * whole.Rounds / ShortestForVariance) ? $" near round {narrowest.Window.FirstRound}"
            : null;
        return where is null ? null : new(FaultKind.Compression, $"have lighter tails{where} than any laser light gives on top of the vacuum; "
            + "look for an amplifier that compresses or clips softly, a gain that dips, or a shot-noise unit or nu-el stated too high");
    }

    /// <summary>For noise alone. Spikes would pass for shot noise, and so hide excess noise.</summary>
    public DeviceFault? FindHeavyTails(double tolerated)
    {
        // The upper tail of this statistic is itself heavy in short recordings, hence the second term.
        double kurtosis = whole.Squares / whole.Rounds / (Mean * Mean) - 2, z = Chance.StandardErrors(1);
        return kurtosis > Math.Max(tolerated, 2 * z / Math.Sqrt(whole.Rounds) + 20 * z * z / whole.Rounds)
            ? new(FaultKind.HeavyTails, $"are not Gaussian: their excess kurtosis is {1.5 * kurtosis:G2}; look for spikes, pick-up or a power that varies")
            : null;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void CloseFullWindows()
    {
        for (int level = 1; level < Levels && open[level - 1].Rounds == (long)Shortest << GrowthBits * level; level++)
        {
            ref Sums window = ref open[level - 1];
            Note(level, window);
            if (window.Rounds >= ShortestForVariance && Shortfall(window) is var shortfall && shortfall > narrowest.StandardErrors)
            {
                narrowest = (window, shortfall);
            }

            open[level].Add(window);
            window = default;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Note(int level, in Sums window)
    {
        ref (Sums Quietest, Sums Loudest) seen = ref extremes[level];
        if (seen.Quietest.Rounds == 0 || window.Power < seen.Quietest.Power)
        {
            seen.Quietest = window;
        }

        if (window.Power > seen.Loudest.Power)
        {
            seen.Loudest = window;
        }
    }

    // A window's power is a sum of exponentials, for which this is Chernoff's exponent.
    private DeviceFault? Burst(IEnumerable<Sums> windows, double bound, string meaning)
    {
        double Surprise(Sums window) => window.Rounds * (window.Mean / bound - 1 - Math.Log(window.Mean / bound));
        Sums worst = windows.Where(window => window.Rounds > 0).DefaultIfEmpty().MaxBy(Surprise);
        return Surprise(worst) > Chance.Surprise(2.0 * whole.Rounds / Shortest)
            ? new(FaultKind.Burst, $"have {worst.Mean / bound:P0} of the noise floor's power "
                + $"for {worst.Rounds} rounds from round {worst.FirstRound}, {meaning}")
            : null;
    }

    /// <summary>The variance of |y|² above that of a coherent state with the same mean.</summary>
    private double Surplus(Sums window)
    {
        double noise = Math.Min(floor, window.Mean);
        return window.Squares / window.Rounds - window.Mean * window.Mean - noise * (2 * window.Mean - noise);
    }

    /// <summary>In standard errors, which follow from a coherent state's moments.</summary>
    private double Shortfall(Sums window)
    {
        double noise = Math.Min(floor, window.Mean), signal = window.Mean - noise;
        return -Surplus(window) / Math.Sqrt(4 * noise * noise * (noise * noise + 4 * noise * signal + 2 * signal * signal) / window.Rounds);
    }

    private struct Sums
    {
        public long FirstRound, Rounds;
        public double Power, Squares;

        public readonly double Mean => Power / Rounds;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Add(in Sums next)
        {
            FirstRound = Rounds == 0 ? next.FirstRound : FirstRound;
            Rounds += next.Rounds;
            Power += next.Power;
            Squares += next.Squares;
        }
    }
}
