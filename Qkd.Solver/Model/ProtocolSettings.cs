using System.Text.Json.Serialization;

namespace Qkd.Solver.Model;

/// <summary>What the parties choose for a session, and the public alphabet that follows from it.</summary>
/// <param name="Gamma">Amplitude of Alice's coherent states.</param>
/// <param name="PKey">Probability that Bob makes a round a key round.</param>
/// <param name="Regions">Bob's test regions.</param>
/// <param name="DiscardRadius">Key rounds inside this radius (amplitude units) are discarded; 0 keeps all.</param>
/// <param name="Cutoff">The least photon number Nc with which the solver works. Security does not rest on it.</param>
/// <param name="Cells">What Bob announces of a kept key round; null if nothing, and then all are in cell 0.</param>
internal sealed record ProtocolSettings(
    double Gamma, double PKey, Partition Regions, double DiscardRadius = 0, int Cutoff = 10,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] KeyCells? Cells = null)
{
    public const int MinCutoff = 3;
    public const int MaxCutoff = 20;

    public bool Discards => DiscardRadius > 0;

    /// <summary>Where the kept key rounds of cell 0 stand in counts and in f: after all test symbols.</summary>
    public int KeyIndex => 4 * Regions.RegionCount;

    /// <summary>Where discarded key rounds stand, if <see cref="Discards"/>.</summary>
    public int DiscardIndex => KeyIndex + 1;

    public int AlphabetSize => KeyIndex + (Discards ? 1 : 0) + CellCount;

    /// <summary>The number of key cells, which is also that of the classes of key bits.</summary>
    [JsonIgnore]
    public int CellCount => 1 + KeyCells.Sectors * (Cells?.Radii.Length ?? 0);

    /// <summary>The angle of Alice's symbol: its high bit is 1 where Re > 0, its low bit where Im > 0.</summary>
    public static double AngleOf(int symbol) => Math.Atan2((symbol & 1) - 0.5, (symbol >> 1) - 0.5);

    /// <summary>The quadrant of Alice's symbol, counted counter-clockwise from angle 0.</summary>
    public static int QuadrantOf(int symbol) => symbol switch { 0b11 => 0, 0b01 => 1, 0b00 => 2, _ => 3 };

    public int TestIndex(int symbol, int region) => symbol * Regions.RegionCount + region;

    /// <summary>Where a cell's key rounds stand in counts and in f. All but cell 0 come last.</summary>
    public int CellIndex(int cell) => KeyIndex + cell + (cell > 0 && Discards ? 1 : 0);

    /// <summary>The key rounds of all cells, each of which gives two raw bits.</summary>
    public long KeptRounds(long[] counts) => Enumerable.Range(0, CellCount).Sum(cell => counts[CellIndex(cell)]);

    public CellShape ShapeOf(int cell)
    {
        const double Quarter = Math.PI / 2, Width = Quarter / KeyCells.Sectors;
        double[] edges = [DiscardRadius, .. Cells?.Radii ?? []];
        (int ring, int sector) = Math.DivRem(cell - 1, KeyCells.Sectors);
        return cell == 0 ? new(edges[^1], double.PositiveInfinity, 0, Quarter) : new(edges[ring], edges[ring + 1], sector * Width, Width);
    }

    public void Validate()
    {
        InputException.ThrowUnless(Gamma is > 0 and <= 3, $"gamma {Gamma} must be above 0 and at most 3");
        InputException.ThrowUnless(PKey is > 0 and < 1, $"p-key {PKey} must lie strictly between 0 and 1");
        InputException.ThrowUnless(DiscardRadius is >= 0 and <= 3, $"discard radius {DiscardRadius} must lie between 0 and 3");
        InputException.ThrowUnless(Cutoff is >= MinCutoff and <= MaxCutoff, $"cutoff {Cutoff} must lie between {MinCutoff} and {MaxCutoff}");
        Regions.Validate();
        Cells?.Validate(DiscardRadius, Regions.RegionCount);
    }
}
