using Qkd.Drivers.Randomness;
using Qkd.Solver.Model;
using Qkd.Stages.Screening;

namespace Qkd.Drivers.Recordings.Inspection;

/// <summary>Checks that the calibration's recordings are Gaussian, white, isotropic and steady (docs/screening.md).</summary>
/// <param name="ElectronicCorrelation">The correlation between rounds that the electronic noise explains.</param>
/// <param name="Faults">Each names its file.</param>
internal sealed record NoiseRecordings(double ElectronicCorrelation, DeviceFault[] Faults)
{
    /// <summary>Electronic noise is rarely white. It may correlate the rounds by this much.</summary>
    private const double MostCorrelation = 0.03;

    private const double Drift = 0.01, MostLeniency = 30;

    /// <param name="darkShare">The electronic noise's share of the shot recording's variance.</param>
    public static NoiseRecordings Of(Recording shot, (Moments Re, Moments Im) ofShot, Recording dark, (Moments Re, Moments Im) ofDark, double darkShare)
    {
        // The electronic noise matters by its share only, and one that the digitiser does not resolve has no shape to check.
        SampleScreen? darkScreen = ofDark is { Re.Variance: > 0, Im.Variance: > 0 }
            ? Screen(dark, ofDark, Math.Min(1 / darkShare, MostLeniency), MostCorrelation / darkShare)
            : null;
        darkScreen = darkScreen?.Fatal?.Kind == FaultKind.CoarseGrid ? null : darkScreen;
        double explained = Math.Min(MostCorrelation, darkShare * darkScreen?.StrongestCorrelation ?? 0);
        return new NoiseRecordings(explained, [.. Named(shot, Screen(shot, ofShot, 1, explained)), .. Named(dark, darkScreen)]);
    }

    private static IEnumerable<DeviceFault> Named(Recording noise, SampleScreen? screen) => (screen?.NoiseFaults() ?? []).Take(1)
        .Select(fault => fault with { Reason = noise.File.Refusal($"it cannot calibrate, since its samples {fault.Reason}").Message });

    // Each quadrature is scaled to the vacuum's variance. This dither touches no key, so it need not be secret.
    private static SampleScreen Screen(Recording noise, (Moments Re, Moments Im) moments, double leniency, double correlation)
    {
        var expected = new Expectation(new Detector(0, -Drift * leniency)) { Leniency = leniency, ElectronicCorrelation = correlation };
        var screen = new SampleScreen(expected, moments.Re.Count, new SeededRandomSource(0, "noise dither"));
        SampleBlocks.Screen(noise, QuadratureScale.Standard(moments.Re, 0.5), QuadratureScale.Standard(moments.Im, 0.5), screen);
        return screen;
    }
}
