using Qkd.Solver.Model;

namespace Qkd.Stages.Estimation;

/// <summary>What the calibration's uncertainty means for the key (docs/calibration.md).</summary>
internal static class CalibrationMargin
{
    /// <summary>The detector moved to the safe side, more efficient and less noisy, as far as a detector can be.</summary>
    public static Detector Trusted(Calibration calibration, double standardErrors)
    {
        Detector moved = Moved(calibration, standardErrors);
        return new Detector(Math.Min(moved.EtaD, 1), Math.Max(moved.NuEl, 0));
    }

    /// <summary>Why <see cref="Trusted"/> falls short of the margin asked for, or null.</summary>
    public static string? FindFault(Calibration calibration, double standardErrors) =>
        Moved(calibration, standardErrors) is var moved && moved != Trusted(calibration, standardErrors)
            ? $"a calibration margin of {standardErrors} standard errors needs eta-d {moved.EtaD:G6} and nu-el {moved.NuEl:G3}, "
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
