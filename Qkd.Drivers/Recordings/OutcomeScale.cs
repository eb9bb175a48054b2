using System.Runtime.CompilerServices;
using Qkd.Drivers.Recordings.Inspection;
using Qkd.Solver.Model;
using Qkd.Stages.Estimation;

namespace Qkd.Drivers.Recordings;

internal enum Units
{
    /// <summary>Each quadrature of the vacuum has variance 1.</summary>
    Snu,

    /// <summary>Each quadrature of the vacuum has variance 1/2.</summary>
    Amplitude,

    /// <summary>The digitiser's own, calibrated by recordings of shot noise and electronic noise.</summary>
    Raw,
}

/// <summary>Takes one recorded quadrature to amplitude units.</summary>
internal sealed record QuadratureScale(double Zero, double Gain)
{
    /// <summary>Takes a quadrature to zero mean and this variance.</summary>
    public static QuadratureScale Standard(Moments moments, double variance) => new(moments.Mean, Math.Sqrt(variance / moments.Variance));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Apply(Span<float> values)
    {
        (float zero, float gain) = ((float)Zero, (float)Gain);
        foreach (ref float value in values)
        {
            value = (value - zero) * gain;
        }
    }
}

/// <summary>What Bob's recorded numbers mean: their scale, and the detector behind them.</summary>
internal sealed record OutcomeScale(Calibration Calibration, QuadratureScale Re, QuadratureScale Im, bool Simulated = false)
{
    /// <summary>What the noise recordings showed, if there are any.</summary>
    public NoiseRecordings? Noise { get; init; }

    /// <summary>What was read from each noise recording.</summary>
    public string[] Sources { get; init; } = [];

    public static OutcomeScale Stated(Units units, Detector detector)
    {
        var scale = new QuadratureScale(0, units == Units.Snu ? Math.Sqrt(0.5) : 1);
        return new OutcomeScale(new Calibration(detector), scale, scale);
    }

    /// <summary>Each quadrature has its own detector, so each gets its own zero and gain from the vacuum.</summary>
    public static OutcomeScale Calibrated(double etaD, Recording shotNoise, Recording electronicNoise)
    {
        (Moments shotRe, Moments shotIm) = Moments.Of(shotNoise);
        (Moments darkRe, Moments darkIm) = Moments.Of(electronicNoise);
        if (!(shotRe.Variance > darkRe.Variance && shotIm.Variance > darkIm.Variance))
        {
            throw shotNoise.File.Refusal(
                $"its variances {shotRe.Variance:G4} and {shotIm.Variance:G4} must exceed the electronic noise's, "
                + $"{darkRe.Variance:G4} and {darkIm.Variance:G4}: are the two recordings swapped, or was the local oscillator off?");
        }

        double darkShare = (darkRe.Variance / shotRe.Variance + darkIm.Variance / shotIm.Variance) / 2;
        var noise = NoiseCalibration.From(etaD, new NoiseVariance(1, shotRe.Count), new NoiseVariance(darkShare, darkRe.Count));
        QuadratureScale ScaleOf(Moments shot) => new(shot.Mean, noise.AmplitudePerRawUnit / Math.Sqrt(shot.Variance));
        return new OutcomeScale(noise.Calibration, ScaleOf(shotRe), ScaleOf(shotIm), shotNoise.Simulated || electronicNoise.Simulated)
        {
            Sources = [shotNoise.Summary, electronicNoise.Summary],
            Noise = NoiseRecordings.Of(shotNoise, (shotRe, shotIm), electronicNoise, (darkRe, darkIm), darkShare),
        };
    }

    /// <summary>Brings the block last read to amplitude units, mirrored if asked.</summary>
    public void Apply(Recording outcomes, bool mirror)
    {
        Re.Apply(outcomes.Re);
        (mirror ? Im with { Gain = -Im.Gain } : Im).Apply(outcomes.Im);
    }
}
