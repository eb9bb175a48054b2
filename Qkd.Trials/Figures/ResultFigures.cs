using Qkd.Reports;
using Qkd.Reports.Plots;
using Qkd.Stages.Records;
using ScottPlot;

namespace Qkd.Trials.Figures;

/// <summary>The five panels of the paper's results, from our sessions.</summary>
internal static class ResultFigures
{
    private const string FractionLabel = "Key fraction (bits a round)";

    /// <summary>The distances and session sizes that the paper's table has settings for.</summary>
    private static readonly double[] Distances = [0, 5, 10, 15, 20, 25, 30, 35, 40, 45];
    private static readonly long[] Sizes = [1_000_000, 10_000_000, 100_000_000];

    public static IEnumerable<Figure> Of(IReadOnlyList<Measurement> measured, Expectation expectation)
    {
        Row RowAt(double km, long rounds) => new(km, rounds, expectation.Fraction(km, rounds),
            measured.FirstOrDefault(measurement => (measurement.Point.DistanceKm, measurement.Point.Rounds) == (km, rounds)));
        Row[] table =
        [
            .. from rounds in Sizes
               from row in Distances.Select(km => RowAt(km, rounds)).TakeWhile(row => row.Expected > 0 || row.Measured is not null)
               select row,
        ];
        yield return Histogram(measured[0], expectation);
        yield return Fractions("fraction-distance", "Distance (km)", table, row => row.DistanceKm, row => $"n = {row.Rounds:0e0}");
        Figure bySize = Fractions("fraction-rounds", "Rounds n", [.. table.Where(row => row.DistanceKm is 5 or 10)],
            row => Math.Log10(row.Rounds), row => $"{row.DistanceKm} km");
        bySize.Plot.Axes.Bottom.ShowDecades();
        bySize.Plot.ShowLegend(Alignment.LowerRight);
        yield return bySize;
        yield return Stages(measured.MaxBy(measurement => (measurement.Point.Rounds, -measurement.Point.DistanceKm))!);
        yield return Rates(measured);
    }

    private static Figure Histogram(Measurement measurement, Expectation expectation)
    {
        (LinkPoint point, double[] fractions) = (measurement.Point, measurement.Fractions);
        double expected = expectation.Fraction(point.DistanceKm, point.Rounds);
        double width = Math.Max(fractions.Max(), expected) / Math.Clamp(1.5 * Math.Sqrt(fractions.Length), 8, 60);
        Plot plot = Charts.Create(
            $"{point.Sessions} simulated sessions at {point.DistanceKm} km, n = {point.Rounds:0e0}; "
                + $"{fractions.Count(fraction => fraction == 0)} without key", FractionLabel, "Sessions");
        // Sessions without key get a bar of their own, just below zero.
        plot.Add.Bars((Bar[])[.. fractions.CountBy(fraction => Math.Ceiling(fraction / width)).Select(bin => new Bar
        {
            Position = (bin.Key - 0.5) * width, Value = bin.Value,
            Size = width, FillColor = bin.Key > 0 ? Charts.Colour(0) : Colors.Gray, LineColor = Colors.White,
        })]);
        plot.Add.VerticalLine(measurement.MeanFraction, 2, Charts.Colour(1)).LegendText = $"Mean {measurement.MeanFraction:G3}";
        plot.Add.VerticalLine(expected, 2, Colors.Black).LegendText = $"Expected at 97 %: {expected:G3}";
        plot.Axes.Margins(bottom: 0, top: 0.4);
        plot.ShowLegend(Alignment.UpperRight);
        return new Figure("histogram", plot, SessionTable.Lines(measurement.Reports));
    }

    private static Figure Fractions(string name, string xLabel, Row[] rows, Func<Row, double> x, Func<Row, string> series)
    {
        Plot plot = LogPlot("Simulated sessions (points) and expectation at 97 % (lines)", xLabel, FractionLabel);
        foreach (var (index, curve) in rows.GroupBy(series).Index())
        {
            Color colour = Charts.Colour(index);
            var line = plot.Add.ScatterLine(curve.Where(row => row.Expected > 0)
                .Select(row => new Coordinates(x(row), Math.Log10(row.Expected))).ToArray(), colour);
            (line.LegendText, line.LineWidth) = (curve.Key, 1.5f);
            foreach (Row row in curve.Where(row => row.Measured?.MeanFraction > 0))
            {
                (double mean, double error) = (row.Measured!.MeanFraction, row.Measured.FractionError ?? 0);
                plot.Add.Marker(x(row), Math.Log10(mean), MarkerShape.FilledCircle, 8, colour);
                // A bar that would reach zero has no end on this axis, so it is cut a decade below the mean.
                plot.Add.Line(x(row), Math.Log10(Math.Max(mean - error, mean / 10)), x(row), Math.Log10(mean + error)).Color = colour;
            }
        }

        SpanWholeDecades(plot);
        return new Figure(name, plot, Csv.Lines(
            rows, ("distanceKm", row => row.DistanceKm), ("rounds", row => row.Rounds), ("expectedKeyFraction", row => row.Expected),
            ("sessions", row => row.Measured?.Reports.Length), ("sessionsWithKey", row => row.Measured?.Fractions.Count(fraction => fraction > 0)),
            ("keyFraction", row => row.Measured?.MeanFraction), ("standardError", row => row.Measured?.FractionError),
            ("efficiency", row => row.Measured?.Efficiency)));
    }

    private static Figure Stages(Measurement measurement)
    {
        SessionReport report = measurement.Reports[0];
        return new Figure(
            "stage-seconds", SessionPlots.Seconds($"Bob's stages in a simulated session at {measurement.Point.DistanceKm} km, n = {report.Rounds:0e0}", report),
            Csv.Lines(report.Seconds, ("distanceKm", _ => measurement.Point.DistanceKm),
                ("rounds", _ => report.Rounds), ("stage", stage => stage.Key), ("seconds", stage => stage.Value)));
    }

    private static Figure Rates(IReadOnlyList<Measurement> measured)
    {
        Measurement[] ordered = [.. measured.OrderBy(measurement => (measurement.Point.Rounds, measurement.Point.DistanceKm))];
        Plot plot = LogPlot("Key rate of simulated sessions, all processing included", "Distance (km)", "Key rate (bit/s)");
        foreach (var curve in ordered.Where(measurement => measurement.KeyBitsPerSecond > 0).GroupBy(measurement => measurement.Point.Rounds))
        {
            var line = plot.Add.Scatter(
                curve.Select(measurement => new Coordinates(measurement.Point.DistanceKm, Math.Log10(measurement.KeyBitsPerSecond))).ToArray(),
                Charts.Colour(Array.IndexOf(Sizes, curve.Key)));
            (line.LegendText, line.MarkerSize) = ($"n = {curve.Key:0e0}", 8);
        }

        SpanWholeDecades(plot);
        return new Figure("rate-distance", plot, Csv.Lines(
            ordered, ("distanceKm", m => m.Point.DistanceKm), ("rounds", m => m.Point.Rounds), ("sessions", m => m.Point.Sessions),
            ("seconds", m => m.Seconds), ("keyBitsPerSecond", m => m.KeyBitsPerSecond)));
    }

    private static Plot LogPlot(string title, string xLabel, string yLabel)
    {
        Plot plot = Charts.Create(title, xLabel, yLabel);
        plot.Axes.Left.ShowDecades();
        plot.ShowLegend(Alignment.UpperRight);
        return plot;
    }

    private static void SpanWholeDecades(Plot plot)
    {
        // The data have no limits before the first scaling.
        plot.Axes.AutoScale();
        AxisLimits data = plot.Axes.GetDataLimits();
        plot.Axes.SetLimitsY(Math.Floor(data.Bottom), Math.Floor(data.Top) + 1);
    }

    private sealed record Row(double DistanceKm, long Rounds, double Expected, Measurement? Measured);
}
