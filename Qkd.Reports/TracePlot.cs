using Qkd.Drivers.Waveforms;
using Qkd.Hosting.Waveforms;
using Qkd.Reports.Plots;
using ScottPlot;
using SkiaSharp;

namespace Qkd.Reports;

/// <summary>A trace's spectrum, and below it its pilots and phase, or its power where those cannot be followed.</summary>
internal static class TracePlot
{
    private const int Width = 800, PanelHeight = 300;

    public static void Save(TraceInspection inspection, string path)
    {
        Plot[] panels = [Spectrum(inspection), .. inspection.Pilots is { } pilots ? Along(pilots) : [Power(inspection.Signal)]];
        int height = PanelHeight * panels.Length;
        if (Path.GetExtension(path).Equals(".png", StringComparison.OrdinalIgnoreCase))
        {
            using var surface = SKSurface.Create(new SKImageInfo(Width, height));
            foreach (Plot panel in panels)
            {
                using (panel)
                {
                    using var image = SKImage.FromEncodedData(panel.GetImageBytes(Width, PanelHeight, ImageFormat.Png));
                    surface.Canvas.DrawImage(image, 0, 0);
                    surface.Canvas.Translate(0, PanelHeight);
                }
            }

            using SKImage whole = surface.Snapshot();
            using SKData png = whole.Encode();
            File.WriteAllBytes(path, png.ToArray());
            return;
        }

        IEnumerable<string> groups = panels.Select(panel => panel.ToSvg(Width, PanelHeight)).Select((svg, index) =>
            $"<g transform=\"translate(0 {index * PanelHeight})\">{svg[svg.IndexOf("<svg", StringComparison.Ordinal)..]}</g>");
        File.WriteAllLines(path, [$"<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{Width}\" height=\"{height}\">", .. groups, "</svg>"]);
    }

    private static Plot Spectrum(TraceInspection inspection)
    {
        double scale = inspection.Layout is { } layout ? layout.AdcRate / 1e6 : 1;
        Plot plot = Charts.Create($"Spectrum of Bob's {(inspection.Signal.Simulated ? "simulated " : "")}trace",
            inspection.Layout is null ? "Frequency (of the sampling rate)" : "Frequency (MHz)", "Power (dB)");
        string[] names = ["signal", "shot noise", "electronic noise"];
        foreach ((int index, TraceSurvey trace) in inspection.Noise.Prepend(inspection.Signal).Index())
        {
            IEnumerable<double> frequencies = trace.Spectrum.Select((_, bin) => scale * trace.FrequencyOf(bin));
            Line(plot, frequencies, trace.Spectrum.Select(Decibels), index).LegendText = inspection.Noise is [] ? "" : names[index];
        }

        plot.ShowLegend(ScottPlot.Alignment.UpperRight);
        return plot;
    }

    private static Plot[] Along(PilotSurvey pilots)
    {
        Plot strength = Charts.Create("Pilots", "Time (ms)", "Photons detected");
        Plot phase = Charts.Create($"Phase of the lasers, less their beat of {pilots.Beat / 1e6:F3} MHz", "Time (ms)", "Phase (rad)");
        double[] times = [.. pilots.Points.Select(point => 1e3 * point.Seconds)];
        Line(strength, times, pilots.Points.Select(point => point.Photons), 0);
        strength.Axes.SetLimitsY(0, 1.2 * pilots.Points.Max(point => point.Photons));
        Line(phase, times, pilots.Points.Select(point => point.Phase), 0);
        return [strength, phase];
    }

    private static Plot Power(TraceSurvey trace)
    {
        Plot plot = Charts.Create("Power along the trace", "Sample (millions)", "Power (dB)");
        Line(plot, trace.Envelope.Select((_, look) => 1e-6 * look * trace.Samples / trace.Envelope.Length), trace.Envelope.Select(Decibels), 0);
        return plot;
    }

    private static double Decibels(double power) => 10 * Math.Log10(Math.Max(power, 1e-20));

    private static ScottPlot.Plottables.Scatter Line(Plot plot, IEnumerable<double> xs, IEnumerable<double> ys, int series) =>
        plot.Add.ScatterLine(xs.ToArray(), ys.ToArray(), Charts.Colour(series));
}
