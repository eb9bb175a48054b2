namespace Qkd.Solver.Model;

/// <summary>
/// The classes of public symbols that quarter turns and reflection map onto each other. A trade-off function has one
/// value for each. Test orbits come first, from the centre outwards; then discarded rounds, if any;
/// then the key cells, also from the centre outwards.
/// </summary>
internal sealed class Orbits
{
    private readonly int[] orbitOfSymbol;

    public Orbits(ProtocolSettings settings)
    {
        orbitOfSymbol = new int[settings.AlphabetSize];
        int first = 0;
        foreach (Ring ring in settings.Regions.RingsAndBeyond())
        {
            var orbitOfSector = new int[ring.Sectors];
            for (int sector = 0; sector < ring.Sectors; sector++)
            {
                int mirrored = (ring.Sectors + ring.Sectors / 4 - 1 - sector) % ring.Sectors;
                orbitOfSector[sector] = mirrored < sector ? orbitOfSector[mirrored] : Count++;
                for (int symbol = 0; symbol < 4; symbol++)
                {
                    orbitOfSymbol[settings.TestIndex(symbol, first + ring.Turned(sector, symbol))] = orbitOfSector[sector];
                }
            }

            first += ring.Sectors;
        }

        if (settings.Discards)
        {
            orbitOfSymbol[settings.DiscardIndex] = Count++;
        }

        FirstKey = Count;
        KeyCellOf = [.. Enumerable.Range(1, settings.CellCount - 1).Where(cell => cell < KeyCells.Mirror(cell)), 0];
        foreach (int cell in KeyCellOf)
        {
            orbitOfSymbol[settings.CellIndex(cell)] = orbitOfSymbol[settings.CellIndex(KeyCells.Mirror(cell))] = Count++;
        }
    }

    public int Count { get; }

    /// <summary>The orbits before this one have probabilities that are linear in the state.</summary>
    public int FirstKey { get; }

    /// <summary>One cell of each key orbit.</summary>
    public int[] KeyCellOf { get; }

    public int Of(int symbol) => orbitOfSymbol[symbol];

    /// <summary>Adds up counts or probabilities over the alphabet by orbit.</summary>
    public double[] Sum(double[] bySymbol)
    {
        var sums = new double[Count];
        for (int symbol = 0; symbol < orbitOfSymbol.Length; symbol++)
        {
            sums[orbitOfSymbol[symbol]] += bySymbol[symbol];
        }

        return sums;
    }

    /// <summary>Gives every symbol its orbit's value.</summary>
    public double[] Spread(double[] byOrbit) => Array.ConvertAll(orbitOfSymbol, orbit => byOrbit[orbit]);

    /// <summary>Takes one symbol's value for each orbit: the inverse of <see cref="Spread"/>.</summary>
    public double[] Pick(double[] bySymbol)
    {
        var values = new double[Count];
        for (int symbol = 0; symbol < orbitOfSymbol.Length; symbol++)
        {
            values[orbitOfSymbol[symbol]] = bySymbol[symbol];
        }

        return values;
    }
}
