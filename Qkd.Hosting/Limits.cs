namespace Qkd.Hosting;

/// <summary>A closed range of allowed values.</summary>
internal readonly record struct Bounds(double Min, double Max)
{
    /// <summary>Refuses a value outside the range. A value that is not given passes.</summary>
    public void Require(string label, double? value) =>
        InputException.ThrowUnless(value is null || (value >= Min && value <= Max), $"{label} {value} must be a number from {Min} to {Max}");
}

/// <summary>The ranges of a link's options, for text and code alike.</summary>
internal static class Limits
{
    public static readonly Bounds Rounds = new(1e3, 1e9);
    public static readonly Bounds DistanceKm = new(0, 300);
    public static readonly Bounds Gamma = new(0.05, 3);
    public static readonly Bounds EtaD = new(0.01, 1);
    public static readonly Bounds NoiseSnu = new(0, 5);
    public static readonly Bounds EpsilonPa = new(1e-30, 1e-3);
    public static readonly Bounds EpsilonEc = new(1e-25, 1e-3);
    public static readonly Bounds MarginSigmas = new(0, 10);
    public static readonly Bounds FrameBits = new(1 << 16, 1 << 23);
    public static readonly Bounds SolveWaitSeconds = new(0, 3600);
    public static readonly Bounds KeyCapacityBits = new(256, 5e11);
    public static readonly Bounds Threads = new(1, 1024);
}
