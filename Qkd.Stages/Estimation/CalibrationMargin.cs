using MathNet.Numerics;
using Qkd.Solver.Model;

namespace Qkd.Stages.Estimation;

/// <summary>What the calibration's uncertainty means for the key (docs/calibration.md).</summary>
internal static class CalibrationMargin
{
    /// <summary>The margin, in standard errors, beyond which a measured ηD or νel is wrong with this probability.</summary>
    public static double For(Calibration calibration, double epsilon)
    {
        double normal = Constants.Sqrt2 * SpecialFunctions.ErfcInv(epsilon);

        // A variance is skewed, so the true unit may be 1/(1 − z·error) times the measured one, which is more than 1 + z·error.
        return calibration.Measured ? normal / Math.Max(0.5, 1 - normal * calibration.ShotNoiseError) : 0;
    }

    /// <summary>The inverse of <see cref="For"/>: 0 for stated values, and null for measured ones without a margin.</summary>
    public static double? Epsilon(Calibration calibration, double standardErrors) => !calibration.Measured ? 0
        : standardErrors > 0 ? SpecialFunctions.Erfc(standardErrors / (1 + standardErrors * calibration.ShotNoiseError) / Constants.Sqrt2)
        : null;

    /// <summary>The detector moved to the safe side, more efficient and less noisy, as far as a detector can be.</summary>
    public static Detector Trusted(Calibration calibration, double standardErrors)
    {
        Detector moved = Moved(calibration, standardErrors);
        return new Detector(Math.Min(moved.EtaD, 1), Math.Max(moved.NuEl, 0));
    }

    /// <summary>Why <see cref="Trusted"/> falls short of the margin asked for, or null.</summary>
    public static string? FindFault(Calibration calibration, double standardErrors) =>
        Moved(calibration, standardErrors) is var moved && moved != Trusted(calibration, standardErrors)
            ? $"a calibration margin of {standardErrors:G3} standard errors needs eta-d {moved.EtaD:G6} and nu-el {moved.NuEl:G3}, "
                + "which no detector has; calibrate with more samples"
            : null;

    /// <summary>The bits by which the key is too long if the calibration is one standard error off to the unsafe side.</summary>
    public static double KeyBitsPerStandardError(Calibration calibration, ProtocolSettings settings, ChannelEstimate estimate, double[] f, long rounds)
    {
        var channel = new Channel(estimate.Transmittance, estimate.ExcessNoise, estimate.Phase);
        double Entropy(Detector detector) => HonestStatistics.Frequencies(settings, detector, channel).Zip(f, (q, bits) => q * bits).Sum();
        return rounds * Math.Abs(Entropy(Moved(calibration, 1)) - Entropy(calibration.Detector));
    }

    // A shot-noise unit off by a factor s acts as a detector with ηD·s and (1 + νel)·s.
    private static Detector Moved(Calibration calibration, double standardErrors) => new(
        calibration.Detector.EtaD * (1 + standardErrors * calibration.ShotNoiseError),
        calibration.Detector.NuEl - standardErrors * calibration.ErrorAboveFloor(1 + calibration.Detector.NuEl));
}
