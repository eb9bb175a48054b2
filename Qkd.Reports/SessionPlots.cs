using Qkd.Reports.Plots;
using Qkd.Stages.Records;
using Qkd.Storage.History;
using Qkd.Web.Dashboard;
using Qkd.Web.Status;
using ScottPlot;
using ScottPlot.TickGenerators;

namespace Qkd.Reports;

/// <summary>Plots of stored sessions.</summary>
internal static class SessionPlots
{
    private const int MostMarkers = 40;

    /// <summary>Null where no point has the value.</summary>
    public static Plot? OverTime(IReadOnlyList<TrendPoint> trend, string title, string unit, Func<TrendPoint, double?> value)
    {
        TrendPoint[] known = [.. trend.Where(point => value(point) is not null)];
        if (known is [])
        {
            return null;
        }

        // Elapsed time needs no zone or locale, and reads alike for a minute and for a month.
        DateTimeOffset start = trend[0].Time;
        (string timeUnit, double seconds) = (trend[^1].Time - start).TotalSeconds switch
        {
            < 300 => ("Seconds", 1.0),
            < 18_000 => ("Minutes", 60.0),
            < 432_000 => ("Hours", 3600.0),
            _ => ("Days", 86_400.0),
        };
        Plot plot = Charts.Create(title, $"{timeUnit} after {start.UtcDateTime:yyyy-MM-dd HH:mm:ss} UTC", unit);
        var line = plot.Add.Scatter(
            known.Select(point => new Coordinates((point.Time - start).TotalSeconds / seconds, value(point)!.Value)).ToArray(), Charts.Colour(0));
        (line.LineWidth, line.MarkerSize) = (1.6f, known.Length <= MostMarkers ? 5 : 0);
        return plot;
    }

    public static Plot Seconds(string title, SessionReport report)
    {
        Plot plot = Charts.Create(title, "Seconds", "");
        plot.AddBars([.. report.Seconds.Where(stage => stage.Key != "total").Select(stage => (Words.Sentence(stage.Key), stage.Value))], Words.Duration);
        return plot;
    }

    /// <summary>Null if the session ended before its entry was chosen.</summary>
    public static Plot? Bits(string title, SessionReport report)
    {
        if (BitBudget.Of(report) is not [_, ..] budget)
        {
            return null;
        }

        Plot plot = Charts.Create(title, "", "");
        plot.AddBars([("Raw key", report.Reconciliation!.RawBits),
            .. budget.Select(term => (term.Name, term.Bits)), ("Secret key", report.KeyBits)], Words.Bits);
        plot.Axes.Bottom.TickGenerator = new NumericAutomatic { LabelFormatter = Words.Bits, TickDensity = 0.5 };
        return plot;
    }

    /// <summary>Null if the session ended before its estimate.</summary>
    public static Plot? Counts(string title, SessionReport report)
    {
        if (CountCell.Of(report) is not [_, ..] cells)
        {
            return null;
        }

        Plot plot = Charts.Create(title, "Symbol of the alphabet", "Standard deviations");
        plot.Add.ScatterPoints(cells.Select((cell, index) => new Coordinates(index, cell.Deviation)).ToArray(), Charts.Colour(0)).MarkerSize = 4;
        double reach = Math.Max(4, 1.1 * cells.Max(cell => Math.Abs(cell.Deviation)));
        plot.Axes.SetLimits(-1, cells.Length, -reach, reach);
        return plot;
    }
}
