namespace Qkd.Solver.Model;

/// <summary>What the parties choose for a session, and the public alphabet that follows from it.</summary>
/// <param name="Gamma">Amplitude of Alice's coherent states.</param>
/// <param name="PKey">Probability that Bob makes a round a key round.</param>
/// <param name="Regions">Bob's test regions.</param>
/// <param name="DiscardRadius">Key rounds inside this radius (amplitude units) are discarded; 0 keeps all.</param>
/// <param name="Cutoff">Nc, the assumed largest photon number at Bob.</param>
internal sealed record ProtocolSettings(double Gamma, double PKey, Partition Regions, double DiscardRadius = 0, int Cutoff = 10)
{
    public const int MinCutoff = 3;
    public const int MaxCutoff = 20;

    public bool Discards => DiscardRadius > 0;

    /// <summary>Where kept key rounds stand in counts and in f: after all test symbols.</summary>
    public int KeyIndex => 4 * Regions.RegionCount;

    /// <summary>Where discarded key rounds stand, if <see cref="Discards"/>.</summary>
    public int DiscardIndex => KeyIndex + 1;

    public int AlphabetSize => KeyIndex + (Discards ? 2 : 1);

    /// <summary>The angle of Alice's symbol: its high bit is 1 where Re > 0, its low bit where Im > 0.</summary>
    public static double AngleOf(int symbol) => Math.Atan2((symbol & 1) - 0.5, (symbol >> 1) - 0.5);

    /// <summary>The quadrant of Alice's symbol, counted counter-clockwise from angle 0.</summary>
    public static int QuadrantOf(int symbol) => symbol switch { 0b11 => 0, 0b01 => 1, 0b00 => 2, _ => 3 };

    public int TestIndex(int symbol, int region) => symbol * Regions.RegionCount + region;

    public void Validate()
    {
        InputException.ThrowUnless(Gamma is > 0 and <= 3, $"gamma {Gamma} must be above 0 and at most 3");
        InputException.ThrowUnless(PKey is > 0 and < 1, $"p-key {PKey} must lie strictly between 0 and 1");
        InputException.ThrowUnless(DiscardRadius is >= 0 and <= 3, $"discard radius {DiscardRadius} must lie between 0 and 3");
        InputException.ThrowUnless(Cutoff is >= MinCutoff and <= MaxCutoff, $"cutoff {Cutoff} must lie between {MinCutoff} and {MaxCutoff}");
        Regions.Validate();
    }
}
