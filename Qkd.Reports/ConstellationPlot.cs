using System.Numerics;
using Qkd.Drivers.Recordings;
using Qkd.Drivers.Recordings.Inspection;
using Qkd.Hosting.Devices;
using Qkd.Reports.Plots;
using ScottPlot;
using Alignment = Qkd.Drivers.Recordings.Alignment;

namespace Qkd.Reports;

/// <summary>Bob's first outcomes as recorded, coloured by Alice's symbol, with each cloud's mean and the place where it belongs.</summary>
internal static class ConstellationPlot
{
    private const int Points = 3000, Width = 720, Height = 780;

    public static void Save(Inspection inspection, string path)
    {
        using Plot plot = Draw(inspection);
        if (Path.GetExtension(path).Equals(".png", StringComparison.OrdinalIgnoreCase))
        {
            File.WriteAllBytes(path, plot.GetImageBytes(Width, Height, ImageFormat.Png));
        }
        else
        {
            File.WriteAllText(path, plot.GetSvgXml(Width, Height));
        }
    }

    private static Plot Draw(Inspection inspection)
    {
        string unit = inspection.Units is null ? "as recorded" : "amplitude units";
        Plot plot = Charts.Create($"Bob's {(inspection.Simulated ? "simulated " : "")}outcomes, before mirroring and turning", $"Re ({unit})", $"Im ({unit})");
        OutcomeSurvey bob = inspection.Bob!;
        if (inspection.Pair is { } pair)
        {
            AddClouds(plot, bob, pair);
        }
        else
        {
            Add(plot, bob.First.Take(Points), MarkerShape.FilledCircle, 3, Charts.Colour(0).WithAlpha(0.4), "");
        }

        double reach = 2.8 * Math.Sqrt(bob.Spread > 0 ? bob.Spread : 1);
        plot.Axes.SetLimits(bob.Mean.Real - reach, bob.Mean.Real + reach, bob.Mean.Imaginary - reach, bob.Mean.Imaginary + reach);
        plot.Axes.SquareUnits();
        plot.ShowLegend(Edge.Bottom);
        return plot;
    }

    private static void AddClouds(Plot plot, OutcomeSurvey bob, PairSurvey pair)
    {
        Alignment found = pair.Alignment;
        ILookup<byte, Complex> clouds = pair.FirstSymbols.Skip((int)found.AliceSkips).Zip(bob.First.Skip((int)found.BobSkips)).Take(Points)
            .ToLookup(round => round.First, round => round.Second);
        foreach (IGrouping<byte, Complex> cloud in clouds)
        {
            Add(plot, cloud, MarkerShape.FilledCircle, 3, Charts.Colour(cloud.Key).WithAlpha(0.35), "");
        }

        Complex back = Complex.FromPolarCoordinates(pair.Whole.Gain.Magnitude, -new Alignment(found.Constellation).Turn);
        foreach (byte symbol in SymbolRecording.ByQuadrant)
        {
            Complex mean = found.Mirror ? Complex.Conjugate(pair.Whole.MeanOf(symbol)) : pair.Whole.MeanOf(symbol);
            Complex ideal = AlignmentSearch.States[symbol] * back;
            double degrees = (Math.Round(double.RadiansToDegrees(ideal.Phase)) + 360) % 360;
            Add(plot, [mean], MarkerShape.FilledCircle, 13, Charts.Colour(symbol), $"mean, sent at {degrees:F0}°");
            Add(plot, [ideal], MarkerShape.OpenCircle, 22, Charts.Colour(symbol), symbol == SymbolRecording.ByQuadrant[^1] ? "ring: where it belongs" : "");
        }
    }

    private static void Add(Plot plot, IEnumerable<Complex> points, MarkerShape shape, float size, Color colour, string legend)
    {
        // Sorted, or an SVG would list the outcomes round by round, and so give their key bits away.
        Coordinates[] places =
            [.. points.OrderBy(point => point.Real).ThenBy(point => point.Imaginary).Select(point => new Coordinates(point.Real, point.Imaginary))];
        ScottPlot.Plottables.Markers markers = plot.Add.Markers(places, shape, size, colour);
        markers.MarkerLineWidth = shape == MarkerShape.OpenCircle ? 2.5f : 0;
        markers.LegendText = legend;
    }
}
