using System.Runtime.CompilerServices;
using MathNet.Numerics;

namespace Qkd.Solver.Model;

/// <summary>The measurement operators of an annulus for a trusted noisy heterodyne detector, in the Fock basis (docs/solver.md).</summary>
internal sealed class RingOperator
{
    private readonly double[,] radial;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public RingOperator(Detector detector, int cutoff, double inner, double outer)
    {
        double variance = 1 + detector.NuEl, seen = detector.EtaD / variance;
        double[] from = UpperGammas(inner * inner / variance, cutoff), to = UpperGammas(outer * outer / variance, cutoff);
        var lost = new double[cutoff + 1];
        var moments = new double[2 * cutoff + 1];
        var factorial = new double[cutoff + 1];
        for (int j = 0; j <= cutoff; j++)
        {
            factorial[j] = SpecialFunctions.Factorial(j);
            lost[j] = Math.Pow(1 - seen, j) / factorial[j];
        }

        for (int twiceP = 0; twiceP < moments.Length; twiceP++)
        {
            moments[twiceP] = Math.Pow(seen, twiceP / 2.0) * Math.Max(0, from[twiceP] - to[twiceP]);
        }

        radial = new double[cutoff + 1, cutoff + 1];
        for (int m = 0; m <= cutoff; m++)
        {
            for (int n = 0; n <= m; n++)
            {
                double sum = 0;
                for (int j = 0; j <= n; j++)
                {
                    sum += lost[j] * moments[m + n - 2 * j] / (factorial[m - j] * factorial[n - j]);
                }

                radial[m, n] = radial[n, m] = sum * Math.Sqrt(factorial[m] * factorial[n]);
            }
        }
    }

    /// <summary>
    /// Adds weight times the real part of the operator of one of <paramref name="sectors"/> equal sectors.
    /// The imaginary part cancels against the mirror image's.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddSector(double[,] target, double weight, int sectors, double centreAngle)
    {
        int size = radial.GetLength(0);
        for (int offset = 0; offset < size; offset++)
        {
            double angular = offset == 0 ? 1.0 / sectors : double.SinPi((double)offset / sectors) / (Math.PI * offset) * Math.Cos(offset * centreAngle);
            for (int n = 0; n + offset < size; n++)
            {
                target[n, n + offset] = target[n + offset, n] += weight * angular * radial[n + offset, n];
            }
        }
    }

    /// <summary>Γ(p + 1, x) for p = 0, ½, 1 and so on. The upward recurrence adds only positive terms, so tails stay accurate.</summary>
    private static double[] UpperGammas(double x, int cutoff)
    {
        var gammas = new double[2 * cutoff + 1];
        double decay = Math.Exp(-x);
        if (decay > 0)
        {
            gammas[0] = decay;
            gammas[1] = Constants.SqrtPi / 2 * SpecialFunctions.Erfc(Math.Sqrt(x)) + Math.Sqrt(x) * decay;
            for (int twiceP = 2; twiceP < gammas.Length; twiceP++)
            {
                gammas[twiceP] = twiceP / 2.0 * gammas[twiceP - 2] + Math.Pow(x, twiceP / 2.0) * decay;
            }
        }

        return gammas;
    }
}
