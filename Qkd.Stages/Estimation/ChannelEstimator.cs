using MathNet.Numerics.LinearAlgebra;
using Qkd.Solver.Model;

namespace Qkd.Stages.Estimation;

/// <summary>The maximum-likelihood channel behind a session's public counts (docs/calibration.md).</summary>
internal static class ChannelEstimator
{
    /// <summary>All values are finite for any counts. Transmittance is not capped at 1, nor ξ at 0: <see cref="Plausibility"/> judges them.</summary>
    public static ChannelEstimate Estimate(long[] counts, ProtocolSettings settings, Calibration calibration)
    {
        var fit = new GaussianFit(counts, settings);
        double along = fit.Parameters[GaussianFit.Along], across = fit.Parameters[GaussianFit.Across];
        double variance = Math.Exp(fit.Parameters[GaussianFit.LogVariance]), phase = Math.Atan2(across, along);
        (double sin, double cos) = Math.SinCos(phase);

        // A signal within its own error counts as that large where it divides, which keeps ξ and the errors finite.
        double mean = double.Hypot(along, across), resolved = Math.Max(mean, fit.ErrorOf(cos, sin, 0));
        double fullPower = calibration.Detector.EtaD * settings.Gamma * settings.Gamma, transmittance = mean * mean / fullPower;
        double transmittanceError = double.Hypot(2 * resolved * fit.ErrorOf(cos, sin, 0) / fullPower, transmittance * calibration.ShotNoiseError);

        // ξ is negative exactly when the surplus is, whatever the transmittance. So that has no share in a negative ξ's error,
        // where it would hide data quieter than the vacuum behind a weak signal.
        double surplus = variance - 1 - calibration.Detector.NuEl, toInput = 2 * settings.Gamma * settings.Gamma / (resolved * resolved);
        double gain = Math.Max(surplus, 0), byMean = -2 * gain / resolved;
        double surplusError = double.Hypot(fit.ErrorOf(byMean * cos, byMean * sin, variance), calibration.ErrorAboveFloor(variance - gain));

        return new ChannelEstimate(
            transmittance, toInput * surplus, phase, BitErrorRate(fit.Parameters, settings),
            transmittanceError, toInput * surplusError,
            PhaseError: Math.Min(fit.ErrorOf(-sin, cos, 0) / mean, Math.PI),
            BitErrorRateError: Math.Min(fit.ErrorOf(fit.Jacobian(at => Vector<double>.Build.Dense(1, BitErrorRate(at, settings))).ToRowMajorArray()), 0.5));
    }

    private static double BitErrorRate(Vector<double> at, ProtocolSettings settings)
    {
        (Detector detector, Channel channel) = GaussianFit.AsLink(at, settings);
        double rate = HonestStatistics.BitErrorRate(settings, detector, channel);
        // Not a number where the fit leaves no round outside the discard radius.
        return double.IsFinite(rate) ? rate : 0.5;
    }
}
