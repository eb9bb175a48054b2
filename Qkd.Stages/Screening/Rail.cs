using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Qkd.Stages.Screening;

/// <summary>Counts the samples on one end of a quadrature's range, which shows hard clipping sooner than a histogram does.</summary>
/// <param name="sign">1 for the upper end, −1 for the lower.</param>
internal sealed class Rail(int sign, string part)
{
    private float extreme = float.NegativeInfinity;
    private long count;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Append(ReadOnlySpan<float> values)
    {
        var towardsRail = new Vector<float>(sign);
        foreach (Vector<float> next in MemoryMarshal.Cast<float, Vector<float>>(values))
        {
            if (Vector.GreaterThanOrEqualAny(next * towardsRail, new Vector<float>(extreme)))
            {
                Count(next * towardsRail);
            }
        }
    }

    /// <param name="noise">The least E|y − mean|², which bounds how fast the tail can fall from one level to the next.</param>
    public DeviceFault? FindFault(double step, double noise)
    {
        // Of the samples on the last level and beyond, at least this share would lie beyond.
        double beyond = 1 / (1 + Math.Exp(2 * (Math.Abs(extreme) + 2 * step) * step / noise));
        return extreme > 0 && -count * double.LogP1(-beyond) > Chance.Surprise(100)
            ? Clipped($"{sign * extreme * Math.Sqrt(2):F1} √SNU in the {part} part")
            : null;
    }

    public static DeviceFault Clipped(string place) =>
        new(FaultKind.Clipping, $"are clipped near {place}, which hides noise; lower the gain or widen the digitiser's range");

    private void Count(Vector<float> values)
    {
        for (int lane = 0; lane < Vector<float>.Count; lane++)
        {
            (extreme, count) = values[lane] > extreme ? (values[lane], 1) : (extreme, count + (values[lane] == extreme ? 1 : 0));
        }
    }
}
