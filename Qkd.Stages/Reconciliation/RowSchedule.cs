namespace Qkd.Stages.Reconciliation;

/// <summary>The order in which one iteration updates the rows.</summary>
internal static class RowSchedule
{
    public static List<(CheckRow Row, int Checks)> For(LiftedCode code, int rescueChecks, Confidence confidence)
    {
        List<(CheckRow, int)> schedule = [];
        ArraySegment<CheckRow> extension = code.Extension;
        int passes = extension.Count < 512 ? 2 : 4;
        for (int pass = 0; pass < passes; pass++)
        {
            schedule.AddRange(extension[(extension.Count * pass / passes)..(extension.Count * (pass + 1) / passes)]
                .Where(row => row.Degree > 1).Select(row => (row, row.Checks)));
            schedule.AddRange(code.Core.Select(row => (row, row.Checks)));
            schedule.AddRange(code.Rescue.Where(_ => rescueChecks > 0).Select(row => (row, rescueChecks)));
        }

        return schedule;
    }
}
