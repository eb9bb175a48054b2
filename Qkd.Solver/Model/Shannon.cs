using MathNet.Numerics.RootFinding;

namespace Qkd.Solver.Model;

internal static class Shannon
{
    /// <summary>1 − h2(e): the bits that one use of a binary symmetric channel carries.</summary>
    public static double Capacity(double errorRate) => 1 + PLogP(errorRate) + PLogP(1 - errorRate);

    /// <summary>The error rate, at most ½, of the channel with this capacity.</summary>
    public static double ErrorRateAt(double capacity) => capacity >= 1 ? 0
        : capacity > 0 ? Brent.FindRoot(rate => Capacity(rate) - capacity, 0, 0.5, 1e-13, 200)
        : 0.5;

    private static double PLogP(double p) => p == 0 ? 0 : p * Math.Log2(p);
}
