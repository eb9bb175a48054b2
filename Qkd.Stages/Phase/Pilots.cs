namespace Qkd.Stages.Phase;

/// <summary>
/// The rounds that are given up to follow the phase (docs/phase.md). Every 256 rounds hold 2^level of them, evenly spaced from a
/// random offset, so each level's pilots include those of the level below.
/// </summary>
/// <param name="Offsets">One random byte for each whole stretch of 256 rounds.</param>
internal sealed record Pilots(byte[] Offsets, int Level)
{
    public const int Stretch = 256, Levels = 7;

    /// <summary>Bob holds a session's samples until he knows their phase, at eight bytes a round.</summary>
    public const long MaxRounds = 200_000_000;

    public int Count => Offsets.Length << Level;

    public double Share => 1.0 / Spacing;

    private int Spacing => Stretch >> Level;

    public long RoundOf(int pilot) => (long)pilot * Spacing + Offsets[pilot >> Level] % Spacing;

    /// <summary>The first pilot at or after a round, or <see cref="Count"/>.</summary>
    public int FirstFrom(long round)
    {
        int pilot = (int)Math.Min(round / Spacing, Count);
        return pilot < Count && RoundOf(pilot) < round ? pilot + 1 : pilot;
    }

    /// <summary>Closes the pilots' places in a block, and returns what is left of it.</summary>
    public Span<T> Remove<T>(Span<T> block, long firstRound)
    {
        int kept = 0, from = 0;
        for (int pilot = FirstFrom(firstRound); from < block.Length; pilot++)
        {
            int to = pilot < Count ? (int)Math.Min(RoundOf(pilot) - firstRound, block.Length) : block.Length;
            block[from..to].CopyTo(block[kept..]);
            (kept, from) = (kept + to - from, to + 1);
        }

        return block[..kept];
    }
}
