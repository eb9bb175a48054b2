using Qkd.Stages.Reconciliation;

namespace Qkd.CodeDesign;

/// <summary>Simulated annealing of some rows, for few iterations, few edges and no light words.</summary>
/// <param name="iterations">The trials' efficiencies rise as the matrix improves, so that decoding keeps taking about this long.</param>
internal sealed class Annealer(Draft matrix, Random random, double iterations)
{
    private const int LargestDegree = 10, StepsBetweenAims = 200;
    private const double EdgeWeight = 0.3, CoreCost = 2.4, RiskWeight = 0.02, HarmlessRisk = 3e-9, Cooling = 0.03;

    private readonly LightWords words = new(matrix.Core);

    /// <summary>Changes the rows from <paramref name="first"/> on.</summary>
    /// <param name="temperature">At the start, as a relative change in the iterations.</param>
    /// <param name="keepDirect">Whether the number of direct rows must stay.</param>
    public void Improve(List<int[]> rows, int first, Trial[] trials, int steps, double temperature, bool keepDirect = false)
    {
        int leastDegree = rows == matrix.Rescue ? 2 : 1;
        double[] taken = [];
        double penalty = 0, direct = matrix.DirectFraction(trials[0].Rows);
        for (int step = 0; step < steps; step++)
        {
            if (step % StepsBetweenAims == 0)
            {
                taken = Array.ConvertAll(trials, trial => trial.Aim(iterations));
                penalty = Penalty(trials[0]);
            }

            (int a, int b) = (random.Next(first, rows.Count), random.Next(first, rows.Count));
            (int[] oldA, int[] oldB) = (rows[a], rows[b]);
            (rows[b], rows[a]) = Mutate(oldA, oldB, rows[random.Next(rows.Count)], a == b);
            double slack = -temperature * Math.Pow(Cooling, (double)step / steps) * Math.Log(1 - random.NextDouble());
            if ((!keepDirect || matrix.DirectFraction(trials[0].Rows) == direct)
                && Allowed(rows[a], leastDegree) && Allowed(rows[b], leastDegree) && !rows[a].AsSpan().SequenceEqual(oldA)
                && matrix.DirectFraction(trials[0].Rows) is > 0 and < 1 && Penalty(trials[0]) is var next
                && Within(trials, taken, slack + penalty - next) is { } better && matrix.CanEncode(trials[0].Rows))
            {
                (taken, penalty) = (better, next);
            }
            else
            {
                (rows[b], rows[a]) = (oldB, oldA);
            }
        }
    }

    private static bool Allowed(int[] row, int leastDegree) =>
        row.Length >= leastDegree && row.Length <= LargestDegree && row.Distinct().Count() == row.Length;

    /// <summary>The trials' new iterations, unless the mean of their logarithms rose by more than the slack.</summary>
    private static double[]? Within(Trial[] trials, double[] before, double slack)
    {
        double[] after = new double[trials.Length];
        double left = slack * trials.Length;
        foreach ((int i, Trial trial) in trials.Index())
        {
            // A later trial may still make up for a little.
            after[i] = trial.Iterations(before[i] * Math.Exp(left + 0.02 * (trials.Length - 1 - i)));
            left -= Math.Log(after[i] / before[i]);
            if (double.IsInfinity(left))
            {
                return null;
            }
        }

        return left >= 0 ? after : null;
    }

    // A quick matrix is judged by time alone. The others trade time for a higher threshold.
    private double Penalty(Trial trial) =>
        (matrix.Quick ? Math.Log(matrix.Edges(trial.Rows, CoreCost)) : EdgeWeight * Math.Log(matrix.Edges(trial.Rows)))
        + RiskWeight * Math.Log(1 + words.Risk(matrix.First(trial.Rows), trial.Channels) / HarmlessRisk);

    private (int[] B, int[] A) Mutate(int[] a, int[] b, int[] model, bool alone)
    {
        int fromA = a[random.Next(a.Length)], fromB = b[random.Next(b.Length)], fresh = random.Next(BaseMatrix.Columns);
        int[] restA = [.. a.Except([fromA])], restB = [.. b.Except([fromB])];
        (int[] newA, int[] newB) = random.Next(alone ? 10 : 20) switch
        {
            < 5 => ([.. restA, fresh], b),
            < 7 => ([.. a, fresh], b),
            < 9 => (restA, b),
            < 10 => (model, b),
            < 15 => ([.. restA, fromB], [.. restB, fromA]),
            < 19 => (restA, [.. b, fromA]),
            _ => ((int[])[.. restA, fromB], (int[])[.. restB, fresh]),
        };
        return ([.. newB.Order()], [.. newA.Order()]);
    }
}
