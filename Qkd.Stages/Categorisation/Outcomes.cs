using Qkd.Solver.Model;

namespace Qkd.Stages.Categorisation;

/// <summary>The byte that stands for a round at Bob. A test round's byte is its region.</summary>
internal static class Outcomes
{
    /// <summary>A key round inside the discard radius.</summary>
    public const byte Discarded = 251;

    /// <summary>A kept key round in cell 0. Its two low bits label Bob's quadrant as Alice's symbols are labelled.</summary>
    public const byte Key = 252;

    /// <summary>Takes the place of <see cref="Key"/> for a kept key round in any cell. The further cells count down from 244.</summary>
    public static byte InCell(int cell) => (byte)(cell == 0 ? Key : Key - 4 - 4 * cell);

    /// <summary>The outcome of a sample in amplitude units. <see cref="Categoriser"/> is tested against this.</summary>
    public static byte Of(ProtocolSettings settings, bool keyRound, double re, double im)
    {
        if (!keyRound)
        {
            return (byte)settings.Regions.RegionOf(re, im);
        }

        double turns = Math.Atan2(im, re) / Math.Tau;
        int quadrant = Math.Min((int)(4 * (turns < 0 ? turns + 1 : turns)), 3);
        int cell = settings.Cells?.CellOf(re, im) ?? 0;
        ReadOnlySpan<byte> labels = [0b11, 0b01, 0b00, 0b10];
        return double.Hypot(re, im) < settings.DiscardRadius ? Discarded : (byte)(InCell(cell) | labels[quadrant]);
    }

    /// <summary>The position of the first byte that is no outcome under these settings, or −1.</summary>
    public static int IndexOfInvalid(ReadOnlySpan<byte> outcomes, ProtocolSettings settings)
    {
        (byte regions, byte lastUnused) = ((byte)settings.Regions.RegionCount, settings.Discards ? (byte)(Discarded - 1) : Discarded);
        if (settings.Cells is null)
        {
            return outcomes.IndexOfAnyInRange(regions, lastUnused);
        }

        // As unsigned numbers, −1 comes last.
        int belowCells = outcomes.IndexOfAnyInRange(regions, (byte)(InCell(settings.CellCount - 1) - 1));
        return (int)Math.Min((uint)belowCells, (uint)outcomes.IndexOfAnyInRange((byte)(Key - 4), lastUnused));
    }
}
