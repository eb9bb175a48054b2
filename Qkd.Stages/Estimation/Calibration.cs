using Qkd.Solver.Model;

namespace Qkd.Stages.Estimation;

/// <summary>Bob's detector as calibrated for one session. Stated values have no standard error.</summary>
/// <param name="Detector">The calibrated values.</param>
/// <param name="ShotNoiseError">Relative standard error of the shot-noise unit.</param>
/// <param name="NuElError">Standard error of νel, in shot-noise units.</param>
/// <param name="Covariance">Of those two errors, which come from the same measurements.</param>
internal sealed record Calibration(Detector Detector, double ShotNoiseError = 0, double NuElError = 0, double Covariance = 0)
{
    public bool Measured => ShotNoiseError > 0 || NuElError > 0;

    /// <summary>The standard error that the calibration gives to a measured variance less the trusted 1 + νel.</summary>
    public double ErrorAboveFloor(double variance) => Math.Sqrt(Math.Max(0,
        variance * variance * ShotNoiseError * ShotNoiseError + NuElError * NuElError + 2 * variance * Covariance));
}
