using Qkd.Solver.Model;
using Qkd.Stages.Estimation;

namespace Qkd.Stages.Screening;

/// <summary>What Bob will do to a session's samples, and the detector that results. It is fixed before the first round.</summary>
/// <param name="Step">The coarsest grid that it covers.</param>
/// <param name="Gain">A factor on the samples, at most 1.</param>
/// <param name="Calibration">Of the detector with gain and dither.</param>
internal sealed record Conditioning(double Step, double Gain, Expectation Expectation, Calibration Calibration)
{
    /// <summary>A calibration that needs more room than this is too short, and the session says so.</summary>
    private const double MostRoom = 0.01;

    /// <param name="step">Of the digitiser's grid, in amplitude units.</param>
    /// <param name="margin">Standard errors. A nearly ideal detector is made a little worse, so that its margin is still a detector.</param>
    public static Conditioning For(Calibration measured, double step, double margin = 0)
    {
        step *= Dither.Reserve;
        Calibration analogue = Dither.BeforeRounding(measured, step);
        double excess = analogue.Detector.EtaD * (1 + margin * analogue.ShotNoiseError) - 1;
        double power = excess is > 0 and < MostRoom ? 1 / (1 + 1.01 * excess) : 1;
        analogue = power == 1 ? analogue : new Calibration(new Detector(analogue.Detector.EtaD * power, (1 + analogue.Detector.NuEl) * power - 1),
            analogue.ShotNoiseError, analogue.NuElError * power, analogue.Covariance * power);

        (double nuEl, double error) = (analogue.Detector.NuEl, analogue.ErrorAboveFloor(1 + analogue.Detector.NuEl));
        Detector least = analogue.Detector with { NuEl = CountScreen.LeastFloor(analogue) - 1 };
        double needed = Dither.NoiseFor(step, least), lift = 1.05 * margin * error - nuEl;
        if (!double.IsFinite(needed))
        {
            // The screen refuses such a grid once it sees it.
            return For(measured, 0, margin);
        }

        double dither = Math.Max(needed, lift < 2 * MostRoom ? lift : 0);
        return new Conditioning(step, Math.Sqrt(power), new Expectation(least, dither) { GainError = measured.ShotNoiseError },
            analogue with { Detector = analogue.Detector with { NuEl = nuEl + dither } });
    }

    /// <summary>
    /// The factor for samples whose grid needed more dither than was planned. It brings the noise floor back to the one that the session
    /// trusts, which leaves a less efficient detector: the safe side.
    /// </summary>
    public double GainAfter(double step, double ditherNoise)
    {
        double rounding = Calibration.Measured ? Math.Max(0, Dither.RoundingNoise(step) - Dither.RoundingNoise(Step)) : 0;
        double floor = 1 + Calibration.Detector.NuEl;
        return Math.Sqrt(floor / (floor + Math.Max(0, ditherNoise - Expectation.DitherNoise - rounding)));
    }
}
