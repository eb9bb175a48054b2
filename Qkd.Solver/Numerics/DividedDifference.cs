using System.Runtime.CompilerServices;

namespace Qkd.Solver.Numerics;

/// <summary>(g(x) − g(y)) / (x − y) for positive x and y, without cancellation. These are the derivatives of matrix functions.</summary>
internal static class DividedDifference
{
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double OfLog(double x, double y)
    {
        (double low, double high) = x < y ? (x, y) : (y, x);
        double ratio = high / low;
        return ratio == 1 ? 1 / low : Math.Log(ratio) / (ratio - 1) / low;
    }

    /// <summary>Of g(x) = x^t, given the smaller of the two powers.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double OfPower(double x, double y, double t, double smallerPower)
    {
        double slope = OfLog(x, y), exponent = t * slope * Math.Abs(x - y);
        // expm1(z) / z; .NET's own ExpM1 is Exp(z) − 1, which cancels.
        double growth = exponent < 1e-3 ? 1 + exponent / 2 * (1 + exponent / 3 * (1 + exponent / 4)) : (Math.Exp(exponent) - 1) / exponent;
        return smallerPower * t * slope * growth;
    }
}
