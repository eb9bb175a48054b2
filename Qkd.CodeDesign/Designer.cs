using Qkd.Stages.Reconciliation;

namespace Qkd.CodeDesign;

/// <summary>The steps that make a matrix: its first rows, then the later ones a few at a time, then its rescue rows.</summary>
/// <param name="effort">Scales the number of changes that are tried.</param>
internal sealed class Designer(Draft matrix, int seed, double effort, double iterations, TextWriter log)
{
    private readonly Random random = new(seed);

    /// <summary>Keeps the matrix's first rows, and repeats or drops some until there are as many of each kind as asked.</summary>
    /// <param name="direct">Null keeps their share.</param>
    public void Resize(int takenRows, int rows, int? direct)
    {
        int[][] taken = [.. matrix.First(takenRows)];
        int directRows = direct ?? Math.Clamp((int)Math.Round(rows * matrix.DirectFraction(takenRows)), 1, rows - 1);
        IEnumerable<int[]> Draw(bool wantDirect, int count)
        {
            int[][] kind = [.. taken.Where(row => row.Length == 1 == wantDirect)];
            InputException.ThrowUnless(kind.Length > 0, "the first guess needs both direct and coupled rows");
            random.Shuffle(kind);
            return Enumerable.Range(0, count).Select(index => kind[index % kind.Length]);
        }

        for (int tries = 0; tries < 10_000; tries++)
        {
            int[][] drawn = [.. Draw(true, directRows), .. Draw(false, rows - directRows)];
            random.Shuffle(drawn);
            matrix.Extension.Clear();
            matrix.Extension.AddRange(drawn);
            if (matrix.CanEncode(rows))
            {
                return;
            }
        }

        throw new InputException($"no {rows} rows of the first guess, {directRows} of them direct, fix every column");
    }

    public void AnnealFirstRows(double temperature)
    {
        var trial = new Trial(matrix, matrix.Extension.Count);
        new Annealer(matrix, random, iterations).Improve(matrix.Extension, 0, [trial], Steps(100_000), temperature / trial.Rows, keepDirect: true);
        Record(trial);
    }

    /// <summary>Appends rows in steps of a fortieth. The earlier rows stay, since the higher rates use them.</summary>
    public void Extend(int rows)
    {
        var annealer = new Annealer(matrix, random, iterations);
        List<int[]> extension = matrix.Extension;
        while (extension.Count < rows)
        {
            int first = extension.Count, added = Math.Min(Math.Max(1, first / 40), rows - first);
            extension.AddRange([.. Enumerable.Range(0, added).Select(_ => extension[random.Next(first)])]);
            var trial = new Trial(matrix, extension.Count);
            annealer.Improve(extension, first, [trial], Steps(300 * Math.Cbrt(added)), 0.1 / first);
            Record(trial);
        }
    }

    /// <summary>For a little rescue, as most frames need, and for much, as after a bad estimate.</summary>
    public void AnnealRescue(int rows)
    {
        Trial[] trials = [new(matrix, rows, revealed: 0.06), new(matrix, rows, revealed: 0.3)];
        new Annealer(matrix, random, iterations).Improve(matrix.Rescue, 0, trials, Steps(5000), 0.01);
        log.WriteLine($"with rescue: efficiencies {trials[0].Efficiency:F4} and {trials[1].Efficiency:F4}");
    }

    private int Steps(double usual) => (int)Math.Ceiling(effort * usual);

    private void Record(Trial trial)
    {
        double taken = trial.Aim(iterations), direct = matrix.DirectFraction(trial.Rows);
        double share = new ClassSplit(trial.Channel.Classes, direct).DirectShare(DesignChannel.Tilt);
        matrix.DirectShares.Add((trial.Rows, share));
        log.WriteLine($"{trial.Rows} rows: efficiency {trial.Efficiency:F4} in {taken:F0} iterations, "
            + $"{matrix.Edges(trial.Rows) / trial.Rows:F2} edges a bit, direct rows hold {direct:P0} of bits and {share:P1} of capacity");
    }
}
