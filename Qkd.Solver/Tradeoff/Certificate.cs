using System.Text.Json.Serialization;
using Qkd.Solver.Model;

namespace Qkd.Solver.Tradeoff;

/// <summary>The choices with which a certificate covers any number of photons. Any values are sound; poor ones prove less.</summary>
/// <param name="Reach">r∞ in amplitude units: outcomes beyond it get no entropy, and the largest weight found there.</param>
/// <param name="Floor">φ, which keeps the point of the tangent away from the singular states.</param>
internal sealed record Tail(double Reach, double Floor);

/// <summary>The dual point that proves an entry's κ (docs/certificate.md).</summary>
/// <param name="State">For each block of ω₀ in turn, the rows of an upper triangle U with UᵀU the block.</param>
/// <param name="Multipliers">y, one for each of Alice's Fourier indices.</param>
/// <param name="Tail">Null in a certificate of format version 1, which holds only within the cutoff.</param>
internal sealed record Certificate(
    double[] State, double[] Multipliers, [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] Tail? Tail = null)
{
    /// <summary>The most photons that ω₀ may hold.</summary>
    public const int MaxWorkingSize = 26;

    public static int StateLength(int size) => ReducedModel.Blocks * size * (size + 1) / 2;

    /// <summary>Where U[row, column] of a block stands in <see cref="State"/>, for column ≥ row.</summary>
    public static int IndexOf(int size, int block, int row, int column) =>
        block * size * (size + 1) / 2 + row * (2 * size - row - 1) / 2 + column;

    /// <summary>Nc, the most photons that ω₀ holds; −1 if its length fits none.</summary>
    public int WorkingSize() => Enumerable.Range(0, MaxWorkingSize + 1).FirstOrDefault(nc => StateLength(nc + 1) == State.Length, -1);
}
