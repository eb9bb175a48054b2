using System.Numerics;
using MathNet.Numerics.IntegralTransforms;

namespace Qkd.Stages.Screening;

/// <summary>Looks for a correlation at any lag up to half of <see cref="Rounds"/>, in stretches taken here and there.</summary>
internal sealed class EchoSearch
{
    public const int Rounds = 1 << 15;

    private Complex[]? power;
    private int stretches;

    /// <summary>Takes the first <see cref="Rounds"/>, or as many as fill the power of two that the first stretch set.</summary>
    public void Append(ReadOnlySpan<float> re, ReadOnlySpan<float> im)
    {
        power ??= new Complex[1 << BitOperations.Log2((uint)Math.Min(re.Length, Rounds))];
        if (re.Length < power.Length)
        {
            return;
        }

        var spectrum = new Complex[power.Length];
        for (int i = 0; i < spectrum.Length; i++)
        {
            spectrum[i] = new Complex(re[i], im[i]);
        }

        Fourier.Forward(spectrum);

        // Frequency 0 is the mean, which is no correlation.
        for (int k = 1; k < spectrum.Length; k++)
        {
            power[k] += spectrum[k] * Complex.Conjugate(spectrum[k]);
        }

        Array.Clear(spectrum);
        stretches++;
    }

    public DeviceFault? FindFault(double tolerated)
    {
        if (power is not { Length: > 2 })
        {
            return null;
        }

        Complex[] covariance = [.. power];
        Fourier.Inverse(covariance);
        int lag = Enumerable.Range(1, power.Length / 2).MaxBy(index => covariance[index].Magnitude);
        double correlation = covariance[lag].Magnitude / covariance[0].Real;

        // At half the length each pair is counted twice, which doubles the variance.
        double byChance = Math.Sqrt((lag == power.Length / 2 ? 2 : 1) * Chance.Surprise(power.Length / 2) / ((double)stretches * power.Length));
        return correlation > Math.Max(tolerated, byChance) ? Correlations.Dependence(lag, correlation) : null;
    }
}
