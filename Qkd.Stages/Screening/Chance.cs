using MathNet.Numerics;

namespace Qkd.Stages.Screening;

/// <summary>Thresholds that a sound device crosses with probability <see cref="FalseAlarm"/> in each family of tests.</summary>
internal static class Chance
{
    public const double FalseAlarm = 1e-9;

    /// <summary>The log-likelihood ratio that the largest of so many one-sided tests must exceed, by Chernoff's bound.</summary>
    public static double Surprise(double tests) => Math.Log(Math.Max(tests, 1) / FalseAlarm);

    /// <summary>The same in standard errors, for normal statistics.</summary>
    public static double StandardErrors(double tests) => Constants.Sqrt2 * SpecialFunctions.ErfcInv(2 * FalseAlarm / Math.Max(tests, 1));

    /// <summary>The log-likelihood ratio of a Poisson count against its mean.</summary>
    public static double Deviance(double count, double mean) => mean - count + (count > 0 ? count * Math.Log(count / mean) : 0);

    /// <summary>The χ² that so many degrees of freedom exceed by chance, by the bound of Laurent and Massart.</summary>
    public static double ChiSquared(int freedom) => freedom + 2 * Math.Sqrt(freedom * Surprise(1)) + 2 * Surprise(1);
}
