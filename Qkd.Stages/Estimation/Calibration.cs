using Qkd.Solver.Model;

namespace Qkd.Stages.Estimation;

/// <summary>Bob's detector as calibrated for one session. Stated values have no standard error.</summary>
/// <param name="Detector">The calibrated values.</param>
/// <param name="ShotNoiseError">Relative standard error of the shot-noise unit.</param>
/// <param name="NuElError">Standard error of νel, in shot-noise units.</param>
internal sealed record Calibration(Detector Detector, double ShotNoiseError = 0, double NuElError = 0);
