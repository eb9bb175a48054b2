using Qkd.Solver.Model;
using Qkd.Stages.Estimation;

namespace Qkd.Stages.Screening;

/// <summary>The Gaussian noise that makes a digitiser's grid a detector of the proof (docs/screening.md#coarse-digitisers).</summary>
internal static class Dither
{
    /// <summary>The blur, in steps, that leaves the grid a trace below 2e-12 in any probability.</summary>
    private const double BlurSteps = 1.2;

    /// <summary>Planned dither has this much in hand, since a step's estimate and the unit both scatter.</summary>
    public const double Reserve = 1.02;

    /// <summary>The coarsest step, in amplitude units, whose dither is no more than the detector's own classical noise.</summary>
    public static double CoarsestStep(Detector detector) => Math.Sqrt(OwnNoise(detector, 0) / (2 * BlurSteps * BlurSteps + 1.0 / 12));

    /// <summary>The noise to add, as E|y|² in amplitude units, which is also its share of νel. Infinite if the grid is too coarse.</summary>
    public static double NoiseFor(double step, Detector detector)
    {
        double blur = BlurSteps * BlurSteps * step * step;
        return step == 0 ? 0 : step > CoarsestStep(detector) ? double.PositiveInfinity : 2 / (1 / blur - 1 / OwnNoise(detector, step));
    }

    /// <summary>The noise of rounding both quadratures to the grid, in the same units.</summary>
    public static double RoundingNoise(double step) => step * step / 6;

    /// <summary>The detector in front of the digitiser. A measured νel holds the rounding noise, which is not ours and so not trusted.</summary>
    public static Calibration BeforeRounding(Calibration calibration, double step)
    {
        if (!calibration.Measured)
        {
            return calibration;
        }

        // Electronic noise below about half a step is not resolved, so all of the floor might be shot noise.
        (double etaD, double nuEl) = (calibration.Detector.EtaD, calibration.Detector.NuEl - RoundingNoise(step));
        bool resolved = calibration.Detector.NuEl / 2 >= 0.4 * step * step;
        return calibration with { Detector = new Detector(resolved ? etaD : etaD * Math.Max(1, 1 + nuEl), nuEl) };
    }

    public static DeviceFault TooCoarse(double step, Detector detector) => new(FaultKind.CoarseGrid,
        $"lie on a grid with a step of {Math.Sqrt(2) * step:G3} √SNU, but dither can hide at most {Math.Sqrt(2) * CoarsestStep(detector):G3} "
        + "behind this detector; raise the gain in front of the digitiser, or use more bits");

    // The variance of one quadrature that the detector adds to an ideal heterodyne measurement, without the rounding's.
    private static double OwnNoise(Detector detector, double step) => Math.Max(0, 1 + detector.NuEl - detector.EtaD - RoundingNoise(step)) / 2;
}
