using Qkd.Solver.Model;

namespace Qkd.Stages.Estimation;

/// <summary>A noise measurement in the digitiser's units.</summary>
/// <param name="Variance">Of one quadrature about its mean, averaged over the two.</param>
/// <param name="Samples">Independent complex samples behind it.</param>
internal sealed record NoiseVariance(double Variance, long Samples)
{
    /// <summary>Fewer samples would not make the errors Gaussian, let alone small.</summary>
    public const long MinSamples = 1000;

    /// <summary>The variance of the relative error: 2/k for a χ² with k = 2·(samples − 1) degrees of freedom.</summary>
    public double RelativeErrorSquared => 1.0 / (Samples - 1);
}

/// <summary>The detector and the unit that two noise measurements give (docs/calibration.md).</summary>
/// <param name="AmplitudePerRawUnit">The factor that takes the digitiser's samples to amplitude units.</param>
internal sealed record NoiseCalibration(Calibration Calibration, double AmplitudePerRawUnit)
{
    /// <param name="shot">With the local oscillator on and no signal: shot noise and electronic noise together.</param>
    /// <param name="electronic">With the local oscillator off.</param>
    public static NoiseCalibration From(double etaD, NoiseVariance shot, NoiseVariance electronic)
    {
        long fewest = Math.Min(shot.Samples, electronic.Samples);
        InputException.ThrowUnless(fewest >= NoiseVariance.MinSamples,
            $"a noise measurement has {fewest} samples: calibration needs at least {NoiseVariance.MinSamples}");
        InputException.ThrowUnless(electronic.Variance >= 0 && shot.Variance > electronic.Variance && double.IsFinite(shot.Variance),
            $"the shot-noise variance {shot.Variance:G6} must be finite and above the electronic-noise variance {electronic.Variance:G6}, "
            + "and that at least 0: are the two swapped, or was the local oscillator off?");

        double unit = shot.Variance - electronic.Variance, nuEl = electronic.Variance / unit, floor = 1 + nuEl;
        double ofShot = shot.RelativeErrorSquared, ofElectronic = electronic.RelativeErrorSquared;
        var calibration = new Calibration(
            new Detector(etaD, nuEl),
            ShotNoiseError: Math.Sqrt(floor * floor * ofShot + nuEl * nuEl * ofElectronic),
            NuElError: nuEl * floor * Math.Sqrt(ofShot + ofElectronic),
            Covariance: -nuEl * floor * (floor * ofShot + nuEl * ofElectronic));
        return new NoiseCalibration(calibration, 1 / Math.Sqrt(2 * unit));
    }
}
