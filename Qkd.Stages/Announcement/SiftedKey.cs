using Qkd.Solver.Model;

namespace Qkd.Stages.Announcement;

/// <summary>
/// A party's raw key as it grows block by block. It is sorted by class of bit, so nobody has to keep a class for each bit.
/// Within a class, each 64 rounds give their high bits and then their low bits.
/// </summary>
internal sealed class SiftedKey(ProtocolSettings settings)
{
    private readonly List<(BitString Bits, long[] ClassBits)> parts = [];
    private BitString? whole;

    private BitString marks = new(0);

    /// <summary>The bits in each class. A class takes the high bits of one cell and the low bits of its mirror image.</summary>
    public static long[] ClassBits(ProtocolSettings settings, long[] counts) => [.. Enumerable.Range(0, settings.CellCount)
        .Select(cell => counts[settings.CellIndex(cell)] + counts[settings.CellIndex(KeyCells.Mirror(cell))])];

    /// <summary>Room to mark a block's rounds, until the next call.</summary>
    public BitString Scratch(long rounds) => marks.Length == rounds ? marks : marks = new BitString(rounds);

    /// <summary>Takes the kept rounds' bits, and wipes the two strings.</summary>
    /// <param name="keyCounts">From <see cref="AnnouncementBlock.CountKeyRounds"/>.</param>
    public void Add(AnnouncementBlock block, long[] keyCounts, BitString high, BitString low)
    {
        long[] classBits = ClassBits(settings, keyCounts);
        var part = BitString.Secret(classBits.Sum(Room));
        int[] ends = [.. Enumerable.Range(0, classBits.Length).Select(cell => (int)classBits.Take(cell).Sum(Room))];
        var masks = new KindMasks(block.Kinds);
        for (int word = 0; masks.MoveTo(word); word += KindMasks.TileWords)
        {
            for (int cell = 0; cell < ends.Length; cell++)
            {
                ends[cell] = RoundBits.Sift(high.Words[word..], masks[RoundKinds.OfCell(cell)],
                    low.Words[word..], masks[RoundKinds.OfCell(KeyCells.Mirror(cell))], part.Words, ends[cell]);
            }
        }

        parts.Add((part, classBits));
        high.Clear();
        low.Clear();
    }

    /// <summary>The whole key, class after class. The parts are wiped, so that only one copy is left.</summary>
    public BitString Join()
    {
        if (whole is null)
        {
            whole = BitString.Secret(parts.Sum(part => part.ClassBits.Sum()));
            long[] read = new long[parts.Count];
            long written = 0;
            for (int kind = 0; kind < settings.CellCount; kind++)
            {
                foreach ((int index, (BitString bits, long[] classBits)) in parts.Index())
                {
                    bits.CopyTo(read[index], whole, written, classBits[kind]);
                    read[index] += Room(classBits[kind]);
                    written += classBits[kind];
                }
            }

            Clear();
        }

        return whole;
    }

    /// <summary>Wipes what is not yet joined.</summary>
    public void Clear()
    {
        parts.ForEach(part => part.Bits.Clear());
        parts.Clear();
    }

    /// <summary>In a part the classes grow side by side, so each has whole words of its own.</summary>
    private static long Room(long bits) => bits / 64 * 64 + 64;
}
