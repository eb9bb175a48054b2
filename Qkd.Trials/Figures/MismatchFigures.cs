using Qkd.Reports.Plots;
using Qkd.Solver.Tradeoff;
using Qkd.Solver.Tuning;
using ScottPlot;

namespace Qkd.Trials.Figures;

/// <summary>The key lost at 5 km and 1e6 rounds when an entry was solved for other values than the link's.</summary>
internal static class MismatchFigures
{
    // Entries that assume a noisier or less efficient detector, or a smaller amplitude, are not valid, so those curves end at 0.
    private static readonly Mismatch[] Mismatches =
    [
        new("nu-el", "electronic noise", "mSNU", -5, 0,
            (problem, by) => problem with { Detector = problem.Detector with { NuEl = problem.Detector.NuEl + by / 1000 } }),
        new("gamma", "amplitude", "γ", 0, 0.04, (problem, by) => problem with { Settings = problem.Settings with { Gamma = problem.Settings.Gamma + by } }),
        new("eta-d", "detection efficiency", "percentage points", 0, 5,
            (problem, by) => problem with { Detector = problem.Detector with { EtaD = problem.Detector.EtaD + by / 100 } }),
        new("xi", "excess noise", "mSNU", -5, 15,
            (problem, by) => problem with { Design = problem.Design with { ExcessNoise = problem.Design.ExcessNoise + by / 1000 } }),
        new("loss", "loss", "dB", -0.3, 0.3,
            (problem, by) => problem with { Design = problem.Design with { Transmittance = problem.Design.Transmittance * Math.Pow(10, -by / 10) } }),
    ];

    public static IEnumerable<Figure> Of(Expectation expectation, int steps) => Mismatches.Select(mismatch => Draw(mismatch, expectation, steps));

    private static Figure Draw(Mismatch mismatch, Expectation expectation, int steps)
    {
        LinkModel link = Expectation.Link(5, 1_000_000);
        TradeoffProblem exact = expectation.Problem(link);
        double best = expectation.Fraction(link, exact);
        (double By, double Fraction)[] curve =
        [
            .. from step in Enumerable.Range(0, steps + 1)
               let offset = Math.Round(double.Lerp(mismatch.From, mismatch.To, (double)step / steps), 9)
               select (offset, Math.Max(0, expectation.Fraction(link, mismatch.Shift(exact, offset)))),
        ];

        Plot plot = Charts.Create($"Mismatch in {mismatch.Quantity} (5 km, 1e6 rounds, computed)",
            $"Assumed minus true value ({mismatch.Unit})", "Change in key (%)");
        plot.Add.Scatter(Array.ConvertAll(curve, point => new Coordinates(point.By, 100 * (point.Fraction / best - 1))), Charts.Colour(0)).LineWidth = 2;
        return new Figure($"mismatch-{mismatch.Name}", plot, Csv.Lines(
            curve, ("mismatch", point => point.By), ("unit", _ => mismatch.Unit),
            ("keyFraction", point => point.Fraction), ("relativeKeyChange", point => point.Fraction / best - 1),
            ("exactKeyFraction", _ => best)));
    }

    private sealed record Mismatch(string Name, string Quantity, string Unit, double From, double To, Func<TradeoffProblem, double, TradeoffProblem> Shift);
}
