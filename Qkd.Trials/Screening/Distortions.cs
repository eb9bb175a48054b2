using System.Numerics;
using MathNet.Numerics.Distributions;

namespace Qkd.Trials.Screening;

/// <summary>A kind of fault, which grows with its size.</summary>
/// <param name="Unit">What the size measures.</param>
/// <param name="Harmless">A size that is not noticed.</param>
/// <param name="Gross">A size that must be.</param>
internal sealed record FaultFamily(string Name, string Unit, double Harmless, double Gross, Func<double, Func<Light, Complex>> OfSize);

/// <summary>What real devices and links do to samples in amplitude units.</summary>
internal static class Distortions
{
    private const string Share = "of the rounds", Level = "√SNU";

    public static readonly FaultFamily[] Faults =
    [
        new("dropouts to zero", Share, 1e-6, 0.02, share => Sometimes(share, (_, _) => 0)),
        new("dropouts near zero", Share, 1e-6, 0.02, share => Sometimes(share, (sample, _) => 0.1 * sample)),
        new("held samples", Share, 1e-6, 0.02, share => Sometimes(share, (_, previous) => previous)),
        new("one burst near zero", Share, 1e-8, 0.02, share => light => light.Sample * (Math.Abs(light.Progress - 0.6) < share / 2 ? 0.1 : 1)),
        new("gain dip in a tenth of the session", "of the gain", 1e-3, 0.3, dip => light => light.Sample * (light.Progress > 0.9 ? 1 - dip : 1)),
        new("clipping", Level, 8, 2.5, level => light => Each(light.Sample, value => Math.Clamp(value, -Amplitude(level), Amplitude(level)))),
        new("clipping on one side", Level, 8, 2.5, level => light => Each(light.Sample, value => Math.Min(value, Amplitude(level)))),
        new("soft clipping", Level, 100, 5, level => light => Each(light.Sample, value => Saturated(value, level))),
        new("soft clipping on one side", Level, 100, 5, level => light => Each(light.Sample, value => value > 0 ? Saturated(value, level) : value)),
        new("filtered samples", "correlation", 1e-3, 0.1, Filtered),
        new("unequal gains", "of the gain", 1e-3, 0.1, apart => light => new(light.Sample.Real * (1 + apart / 2), light.Sample.Imaginary * (1 - apart / 2))),
        new("unit stated too large", "of the gain", 1e-4, 0.05, error => light => light.Sample * (1 - error)),
    ];

    /// <summary>An 8-bit digitiser with a range of ±12 √SNU.</summary>
    public static readonly double EightBitStep = Amplitude(12.0 / 128);

    public static Func<Light, Complex> Digitised(double step) => light => Each(light.Sample, value => Math.Round(value / step) * step);

    public static Func<Light, Complex> PhaseNoise(double radians, int seed)
    {
        var random = new Random(seed);
        return light => light.Sample + light.Signal * (Complex.FromPolarCoordinates(1, Normal.Sample(random, 0, radians)) - 1);
    }

    public static Func<Light, Complex> Fading(double depth) => light => light.Sample + light.Signal * depth * Math.Sin(light.Round / 5e4);

    public static Complex Each(Complex sample, Func<double, double> change) => new(change(sample.Real), change(sample.Imaginary));

    private static double Amplitude(double rootSnu) => rootSnu / Math.Sqrt(2);

    private static double Saturated(double value, double level) => Amplitude(level) * Math.Tanh(value / Amplitude(level));

    private static Func<Light, Complex> Sometimes(double share, Func<Complex, Complex, Complex> ofSampleAndPrevious)
    {
        var random = new Random(1);
        Complex previous = 0;
        return light => previous = random.NextDouble() < share ? ofSampleAndPrevious(light.Sample, previous) : light.Sample;
    }

    // Normalised as a calibration through the same filter would leave it.
    private static Func<Light, Complex> Filtered(double echo)
    {
        Complex previous = 0;
        return light =>
        {
            (Complex filtered, previous) = ((light.Sample + echo * previous) / Math.Sqrt(1 + echo * echo), light.Sample);
            return filtered;
        };
    }
}
