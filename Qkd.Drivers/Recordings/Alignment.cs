namespace Qkd.Drivers.Recordings;

/// <summary>Where Alice's four states lie in a recording.</summary>
internal enum Constellation
{
    /// <summary>As the protocol has them. A symbol's high bit is 1 where Re > 0, its low bit where Im > 0.</summary>
    Diagonals,

    /// <summary>Symbol k lies at k quarter turns. Both parties' rounds are turned by 45° onto the diagonals.</summary>
    Axes,
}

/// <summary>How Bob's recording is brought in line with Alice's. Each party needs only its own file to apply it.</summary>
/// <param name="Offset">Bob's round i + Offset belongs to Alice's round i. The party that is ahead skips its first rounds.</param>
/// <param name="Mirror">Whether Bob's imaginary parts change sign first.</param>
/// <param name="RotationDegrees">How far Bob's outcomes are then turned counter-clockwise.</param>
internal sealed record Alignment(Constellation Constellation = Constellation.Diagonals, long Offset = 0, bool Mirror = false, double RotationDegrees = 0)
{
    public long AliceSkips => Math.Max(0, -Offset);

    public long BobSkips => Math.Max(0, Offset);

    /// <summary>The whole counter-clockwise turn of Bob's outcomes, in radians.</summary>
    public double Turn => double.DegreesToRadians(RotationDegrees + (Constellation == Constellation.Axes ? 45 : 0));
}
