namespace Qkd.Solver.Model;

internal static class Shannon
{
    /// <summary>1 − h2(e): the bits that one use of a binary symmetric channel carries.</summary>
    public static double Capacity(double errorRate) => 1 + PLogP(errorRate) + PLogP(1 - errorRate);

    private static double PLogP(double p) => p == 0 ? 0 : p * Math.Log2(p);
}
