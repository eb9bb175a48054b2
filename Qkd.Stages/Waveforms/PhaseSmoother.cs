using System.Numerics;
using System.Runtime.CompilerServices;

namespace Qkd.Stages.Waveforms;

/// <summary>The Wiener smoother of a phase that walks at random: a two-sided exponential window over the pilots.</summary>
internal static class PhaseSmoother
{
    /// <summary>Even lasers without a linewidth drift.</summary>
    private const double LongestMemory = 256;

    /// <summary>The pilots over which the window falls by e.</summary>
    /// <param name="signalToNoise">Of one pilot.</param>
    public static double Memory(WaveformLayout layout, double signalToNoise)
    {
        // The walk's variance from pilot to pilot, over the variance of one pilot's phase.
        double ratio = Math.Tau * layout.Linewidth * layout.Pilots.Period * 2 * signalToNoise;
        return Math.Min(LongestMemory, 1 / Math.Acosh(1 + ratio / 2));
    }

    /// <summary>The mean advance from pilot to pilot, in radians, refined over a lag at which they are still coherent.</summary>
    public static double Advance(ReadOnlySpan<Complex> pilots, double memory)
    {
        double advance = Phasors.Inner(pilots[1..], pilots).Phase;
        int lag = (int)Math.Min(Math.Min(memory, 16), pilots.Length / 4);
        return lag < 2 ? advance : advance + Phasors.Inner(pilots[lag..], pilots).Against(Phasors.Turn(lag * advance)).Phase / lag;
    }

    /// <summary>Gives each pilot's smoothed direction. The window turns with their mean advance, so a wrong beat does not blur them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Smooth(ReadOnlySpan<Complex> pilots, double memory, Span<Complex> directions)
    {
        Complex pole = Math.Exp(-1 / memory) * Phasors.Turn(Advance(pilots, memory)), earlier = 0, later = 0;
        for (int i = 0; i < pilots.Length; i++)
        {
            directions[i] = earlier = pilots[i] + earlier * pole;
        }

        for (int i = pilots.Length - 1; i >= 0; i--)
        {
            directions[i] = (directions[i] + later).Direction();
            later = (later + pilots[i]).Against(pole);
        }
    }

    /// <summary>The directions at the rounds, from those at the pilots around them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Interpolate(ReadOnlySpan<Complex> directions, Slots pilots, Slots rounds, Span<Complex> turns)
    {
        double first = pilots.IndexAt(rounds.First), step = rounds.Period / pilots.Period, last = directions.Length - 1.000001;
        for (int round = 0; round < turns.Length; round++)
        {
            double place = double.MinNative(double.MaxNative(first + round * step, 0), last);
            int before = double.ConvertToIntegerNative<int>(place);
            turns[round] = (directions[before] + (place - before) * (directions[before + 1] - directions[before])).Direction();
        }
    }
}
