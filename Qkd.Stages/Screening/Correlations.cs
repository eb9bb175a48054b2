using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Qkd.Stages.Screening;

/// <summary>The covariances of the two quadratures with each other, within a round and up to <see cref="Lags"/> rounds apart.</summary>
internal sealed class Correlations
{
    public const int Lags = 8;

    /// <summary>A correlation this small costs about 3e-4 bits a round, and no real receiver is free of it.</summary>
    public const double Tolerated = 0.01;

    // By lag: re·re, im·im, re·im and im·re, the second factor being the later round's.
    private readonly double[,] products = new double[Lags + 1, 4];
    private double sumRe, sumIm;
    private long count;

    /// <summary>E|y − mean|².</summary>
    private double Spread => Covariance(0, 0) + Covariance(0, 1);

    /// <summary>The strongest correlation between rounds.</summary>
    public (int Lag, double Value) Strongest => count == 0 || !(Spread > 0) ? (1, 0) : Enumerable.Range(4, 4 * Lags)
        .Select(index => (Lag: index / 4, Value: 2 * Covariance(index / 4, index % 4) / Spread)).MaxBy(found => Math.Abs(found.Value));

    /// <summary>The first few million rounds resolve the tolerance, so later ones are only sampled.</summary>
    public static bool Wants(long block) => block < 64 || block % 4 == 0;

    /// <summary>Takes a few thousand rounds at most, since it adds in single precision. The last few serve only as partners.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Append(ReadOnlySpan<float> re, ReadOnlySpan<float> im)
    {
        int vectors = Math.Max(0, re.Length - Lags) / Vector<float>.Count;
        ReadOnlySpan<Vector<float>> x = MemoryMarshal.Cast<float, Vector<float>>(re)[..vectors], y = MemoryMarshal.Cast<float, Vector<float>>(im)[..vectors];
        for (int lag = 0; lag <= Lags && vectors > 0; lag++)
        {
            ReadOnlySpan<Vector<float>> laterX = MemoryMarshal.Cast<float, Vector<float>>(re[lag..])[..vectors];
            ReadOnlySpan<Vector<float>> laterY = MemoryMarshal.Cast<float, Vector<float>>(im[lag..])[..vectors];
            Vector<float> xx = default, yy = default, xy = default, yx = default;
            for (int i = 0; i < x.Length; i++)
            {
                xx += x[i] * laterX[i];
                yy += y[i] * laterY[i];
                xy += x[i] * laterY[i];
                yx += y[i] * laterX[i];
            }

            products[lag, 0] += Vector.Sum(xx);
            products[lag, 1] += Vector.Sum(yy);
            products[lag, 2] += Vector.Sum(xy);
            products[lag, 3] += Vector.Sum(yx);
        }

        Vector<float> totalX = default, totalY = default;
        for (int i = 0; i < x.Length; i++)
        {
            totalX += x[i];
            totalY += y[i];
        }

        (sumRe, sumIm, count) = (sumRe + Vector.Sum(totalX), sumIm + Vector.Sum(totalY), count + vectors * Vector<float>.Count);
    }

    public DeviceFault? FindDependence(double tolerated) =>
        Strongest is var (lag, value) && Math.Abs(value) > Math.Max(tolerated, Chance.StandardErrors(8 * Lags) / Math.Sqrt(count))
            ? Dependence(lag, value)
            : null;

    /// <summary>Four states a quarter turn apart give equal, uncorrelated quadratures at any phase.</summary>
    /// <param name="gainError">The standard error that the calibration leaves in the quadratures' relative power.</param>
    public DeviceFault? FindImbalance(double tolerated, double gainError)
    {
        double unequal = (Covariance(0, 0) - Covariance(0, 1)) / Spread, skewed = 2 * Covariance(0, 2) / Spread;
        double byChance = Chance.StandardErrors(4) / Math.Sqrt(count);
        return Math.Abs(unequal) > Math.Max(tolerated, double.Hypot(byChance, Chance.StandardErrors(4) * gainError))
            ? new(FaultKind.Imbalance, $"have a gain imbalance: the real part is {Math.Sqrt((1 + unequal) / (1 - unequal)):F3} times as wide as the "
                + "imaginary part; equalise the gains, or let --units raw with --shot-noise and --electronic-noise calibrate each")
            : Math.Abs(skewed) > Math.Max(tolerated, byChance)
            ? new(FaultKind.Imbalance, $"have a correlation of {skewed:F3} between their quadratures; look for a hybrid that is not at 90°, "
                + "crosstalk, or unequal gains in front of a rotation")
            : null;
    }

    public static DeviceFault Dependence(int lag, double correlation) => new(FaultKind.Dependence,
        $"have a correlation of {correlation:F3} with those {lag} round{(lag == 1 ? "" : "s")} later, so the rounds are not independent; "
        + "look for more than one sample a symbol, a filter narrower than the symbol rate, an echo or rounds written twice");

    private double Covariance(int lag, int pair)
    {
        double first = pair is 0 or 2 ? sumRe : sumIm, second = pair is 0 or 3 ? sumRe : sumIm;
        return (products[lag, pair] - first * second / count) / count;
    }
}
