using MathNet.Numerics.LinearAlgebra;

namespace Qkd.Stages.Screening;

/// <summary>Least squares with weights that may not be negative, by the active-set method of Lawson and Hanson.</summary>
internal static class NonNegativeFit
{
    /// <summary>The columns in use, and the squared residual. Stops early once that is small enough.</summary>
    public static (int[] Used, double Misfit) Of(IReadOnlyList<Vector<double>> columns, Vector<double> target, double enough)
    {
        List<(int Column, double Weight)> used = [];
        HashSet<int> useless = [];
        double[] norms = [.. columns.Select(column => column.L2Norm())];
        Vector<double> residual = target;
        for (int step = 0; step < 20 * target.Count && used.Count < target.Count && residual * residual > enough; step++)
        {
            Vector<double> before = residual;
            (int best, double gain) = Enumerable.Range(0, columns.Count).Except(useless).Except(used.Select(part => part.Column))
                .Select(index => (index, gain: columns[index] * before / norms[index])).DefaultIfEmpty().MaxBy(found => found.gain);
            if (gain <= 1e-9)
            {
                break;
            }

            List<(int Column, double Weight)> next = Refit(columns, target, [.. used, (best, 0)]);
            Vector<double> after = next.Aggregate(target, (left, part) => left - part.Weight * columns[part.Column]);
            if (after * after < residual * residual)
            {
                (used, residual) = (next, after);
            }
            else
            {
                useless.Add(best);
            }
        }

        return ([.. used.Select(part => part.Column)], residual * residual);
    }

    // Moves towards the free optimum, and drops each column whose weight reaches zero on the way.
    private static List<(int Column, double Weight)> Refit(
        IReadOnlyList<Vector<double>> columns, Vector<double> target, List<(int Column, double Weight)> used)
    {
        while (used.Count > 0)
        {
            Vector<double> free = Matrix<double>.Build.DenseOfColumnVectors(used.Select(part => columns[part.Column])).QR().Solve(target);
            (int blocking, double reach) = used
                .Select((part, i) => (i, reach: free[i] > 0 ? 1 : part.Weight / (part.Weight - free[i]))).MinBy(found => found.reach);
            used = [.. used.Select((part, i) => (part.Column, part.Weight + reach * (free[i] - part.Weight)))];
            if (reach >= 1)
            {
                break;
            }

            used.RemoveAt(blocking);
        }

        return used;
    }
}
