namespace Qkd.Solver.Model;

/// <summary>An honest fibre. It predicts statistics; security never rests on it.</summary>
/// <param name="Transmittance">Share of the power that arrives.</param>
/// <param name="ExcessNoise">ξ in shot-noise units, referred to the fibre's input.</param>
/// <param name="Phase">Counter-clockwise rotation of Bob's outcomes, in radians.</param>
internal sealed record Channel(double Transmittance, double ExcessNoise, double Phase = 0)
{
    public const double LossDbPerKm = 0.2;

    /// <summary>The excess noise that the paper assumes, in shot-noise units.</summary>
    public const double PaperExcessNoise = 0.005;

    public double LossDb => -10 * Math.Log10(Transmittance);

    public double DistanceKm => LossDb / LossDbPerKm;

    public static Channel AtDistance(double distanceKm, double excessNoise = PaperExcessNoise) =>
        new(Math.Pow(10, -LossDbPerKm * distanceKm / 10), excessNoise);
}
