using Qkd.Solver.Model;

namespace Qkd.Stages.Announcement;

/// <summary>
/// What Bob announces of every round, as a small number: 0 for a test, or a discard, or a kept key round in some cell.
/// A key round's kind is 1 + (255 − outcome) / 4, which drops the two key bits.
/// </summary>
internal static class RoundKinds
{
    public const int Discarded = 2;

    public static int OfCell(int cell) => cell == 0 ? 1 : cell + 2;

    /// <summary>The bits that a kind takes: one in the paper's profile, two in the fine one and four in the soft one.</summary>
    public static int Bits(ProtocolSettings settings) =>
        1 + int.Log2(Math.Max(OfCell(settings.CellCount - 1), settings.Discards ? Discarded : 0));
}
