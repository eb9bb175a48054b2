using Qkd.Solver.Model;

namespace Qkd.Solver.Tradeoff;

/// <summary>The dual point that proves an entry's κ (docs/solver.md).</summary>
/// <param name="State">For each block of ω₀ in turn, the rows of an upper triangle U with UᵀU the block.</param>
/// <param name="Multipliers">y, one for each of Alice's Fourier indices.</param>
internal sealed record Certificate(double[] State, double[] Multipliers)
{
    public static int StateLength(int size) => ReducedModel.Blocks * size * (size + 1) / 2;

    /// <summary>Where U[row, column] of a block stands in <see cref="State"/>, for column ≥ row.</summary>
    public static int IndexOf(int size, int block, int row, int column) => block * size * (size + 1) / 2 + row * (2 * size - row - 1) / 2 + column;
}
