using ScottPlot;
using ScottPlot.TickGenerators;
using SkiaSharp;

namespace Qkd.Reports.Plots;

/// <summary>The one look of every plot that a command draws.</summary>
internal static class Charts
{
    public const int Width = 640, Height = 420;

    /// <summary>Okabe and Ito's colours, which stay apart for colour-blind readers.</summary>
    private static readonly Color[] Colours = Color.FromHex(["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"]);

    // Left to itself, ScottPlot takes whichever font it finds first.
    private static readonly string Font =
        Array.Find(["DejaVu Sans", "Arial", "Liberation Sans", "Noto Sans"], SKFontManager.Default.FontFamilies.Contains) ?? Fonts.Default;

    public static Color Colour(int series) => Colours[series % Colours.Length];

    public static Plot Create(string title, string xLabel, string yLabel)
    {
        var plot = new Plot();
        plot.Title(title, size: 15);
        plot.XLabel(xLabel, size: 13);
        plot.YLabel(yLabel, size: 13);
        plot.Axes.Bottom.Label.Bold = plot.Axes.Left.Label.Bold = false;
        plot.Axes.Bottom.TickGenerator = new NumericAutomatic { TickDensity = 0.5 };
        plot.Axes.Left.TickGenerator = new NumericAutomatic { TickDensity = 0.6 };
        plot.Legend.ShadowColor = Colors.Transparent;
        plot.Legend.OutlineColor = Colors.LightGray;
        return plot;
    }

    /// <summary>Labels an axis whose data are decimal logarithms.</summary>
    public static void ShowDecades(this IAxis axis) => axis.TickGenerator = new NumericAutomatic
    {
        IntegerTicksOnly = true,
        MinorTickGenerator = new LogMinorTickGenerator(),
        LabelFormatter = exponent => $"1e{exponent:0}",
    };

    /// <summary>One bar for each name, from the top down.</summary>
    public static void AddBars(this Plot plot, IReadOnlyList<(string Name, double Value)> bars, Func<double, string> label)
    {
        plot.Add.Bars((Bar[])[.. bars.Select(
            (bar, i) => new Bar { Position = -i, Value = bar.Value, FillColor = Colour(0), LineWidth = 0, Label = label(bar.Value) })])
            .Horizontal = true;
        plot.Axes.Left.SetTicks([.. bars.Select((_, i) => (double)-i)], [.. bars.Select(bar => bar.Name)]);
        plot.Axes.SetLimits(0, 1.25 * bars.Select(bar => bar.Value).Append(1e-3).Max(), 0.3 - bars.Count, 0.7);
        plot.Grid.YAxisStyle.IsVisible = false;
    }

    /// <summary>Draws the plot and disposes of it.</summary>
    public static string ToSvg(this Plot plot, int width = Width, int height = Height)
    {
        using (plot)
        {
            plot.Font.Set(Font);
            // The view box lets a page scale the picture down, and the reader may lack the writer's font.
            return plot.GetSvgXml(width, height)
                .Replace("<svg ", $"<svg viewBox=\"0 0 {width} {height}\" ", StringComparison.Ordinal)
                .Replace($"font-family=\"{Font}\"", $"font-family=\"{Font}, Verdana, sans-serif\"", StringComparison.Ordinal);
        }
    }
}
