using Qkd.Stages.Reconciliation;

namespace Qkd.CodeDesign;

/// <summary>
/// Codewords of the core that no choice of shifts avoids, and that density evolution does not see. Wherever r + 1 columns
/// lie within r rows, there is one whose weight in each column is the permanent of the other r.
/// </summary>
internal sealed class LightWords
{
    private const int MostRows = 4;

    private readonly List<(int Column, int Weight)[]> words = [];

    public LightWords(int[][] core)
    {
        uint[] rowsOf = new uint[BaseMatrix.Columns];
        foreach ((int row, int[] columns) in core.Index())
        {
            Array.ForEach(columns, column => rowsOf[column] |= 1u << row);
        }

        for (uint rows = 1; rows < 1 << core.Length; rows++)
        {
            int count = (int)uint.PopCount(rows);
            int[] within = count > MostRows ? [] : [.. Enumerable.Range(0, rowsOf.Length).Where(column => (rowsOf[column] & ~rows) == 0)];
            foreach (int[] chosen in Subsets(within, count + 1))
            {
                int Weight(int column) => Permanent([.. chosen.Where(other => other != column).Select(other => rowsOf[other])], 0);
                (int Column, int Weight)[] word = Array.ConvertAll(chosen, column => (column, Weight(column)));
                if (word.All(part => part.Weight > 0))
                {
                    words.Add(word);
                }
            }
        }
    }

    /// <summary>The union bound on mistaking such a word for zero, at one of the Z places where it can lie.</summary>
    public double Risk(ReadOnlySpan<int[]> extension, RowChannels channels)
    {
        double[] distances = new double[BaseMatrix.Columns];
        foreach (int[] row in extension)
        {
            foreach (int column in row)
            {
                distances[column] += row.Length == 1 ? channels.DirectDistance : channels.CoupledDistance;
            }
        }

        double risk = 0;
        foreach ((int Column, int Weight)[] word in words)
        {
            double distance = 0;
            foreach ((int column, int weight) in word)
            {
                distance += weight * distances[column];
            }

            risk += Math.Exp(-distance);
        }

        return risk;
    }

    private static IEnumerable<int[]> Subsets(int[] items, int size) => size == 0
        ? [[]]
        : items.Index().SelectMany(first => Subsets(items[(first.Index + 1)..], size - 1).Select(rest => (int[])[first.Item, .. rest]));

    private static int Permanent(ReadOnlySpan<uint> columns, uint usedRows)
    {
        if (columns.IsEmpty)
        {
            return 1;
        }

        int sum = 0;
        for (uint free = columns[0] & ~usedRows; free != 0; free &= free - 1)
        {
            sum += Permanent(columns[1..], usedRows | 1u << (int)uint.TrailingZeroCount(free));
        }

        return sum;
    }
}
