namespace Qkd.Stages.Reconciliation;

/// <summary>The order in which the rows are updated. An iteration sweeps the extension rows once, with pauses for the others.</summary>
internal sealed class RowSchedule(LiftedCode code, MatrixFamily family)
{
    private const int Pauses = 4;
    private const double FewestVisits = 0.2, VisitsPerRootRow = 0.35;

    // A quick matrix has so few extension edges that more visits would cost more than they bring.
    private readonly double mostVisits = family == MatrixFamily.Quick ? Pauses / 2 : Pauses;
    private readonly double[] owed = new double[code.Rows.Length];

    /// <summary>The rows of the next iterations, each with the number of its checks to update.</summary>
    public List<(CheckRow Row, int Checks)> Next(int iterations, int rescueChecks, Confidence confidence)
    {
        List<(CheckRow Row, int Checks)> schedule = [];
        ArraySegment<CheckRow> extension = code.Extension;
        CheckRow[] exact = rescueChecks > 0 ? [.. code.Core, .. code.Rescue] : [.. code.Core];
        double[] visits = Array.ConvertAll(exact, row => VisitsPerIteration(row, confidence));
        for (int pause = 0; pause < iterations * Pauses; pause++)
        {
            int part = pause % Pauses;
            foreach (CheckRow row in extension[(extension.Count * part / Pauses)..(extension.Count * (part + 1) / Pauses)])
            {
                if (row.Degree > 1)
                {
                    schedule.Add((row, row.Checks));
                }
            }

            foreach ((int i, CheckRow row) in exact.Index())
            {
                if ((owed[row.Index] += visits[i] / Pauses) >= 1)
                {
                    owed[row.Index]--;
                    schedule.Add((row, i < BaseMatrix.CoreRows ? row.Checks : rescueChecks));
                }
            }
        }

        return schedule;
    }

    /// <summary>A check says little until all its bits are fairly sure, so the long core rows sleep through most of a decoding.</summary>
    private double VisitsPerIteration(CheckRow row, Confidence confidence)
    {
        double sureness = row.Columns.Aggregate(1.0, (product, column) => product * confidence[column]);
        return Math.Clamp(VisitsPerRootRow * Math.Sqrt(sureness * code.Extension.Count), FewestVisits, mostVisits);
    }
}
