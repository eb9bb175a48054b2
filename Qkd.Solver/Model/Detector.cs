namespace Qkd.Solver.Model;

/// <summary>Bob's trusted heterodyne detector.</summary>
/// <param name="EtaD">Detection efficiency, in (0, 1].</param>
/// <param name="NuEl">Electronic noise in shot-noise units.</param>
internal sealed record Detector(double EtaD, double NuEl)
{
    /// <summary>The paper's detector.</summary>
    public static Detector Paper { get; } = new(0.55, 0.0775);
}
