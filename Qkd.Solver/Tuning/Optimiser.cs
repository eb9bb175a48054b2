using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Optimization;
using Qkd.Solver.Model;
using Qkd.Solver.Tradeoff;

namespace Qkd.Solver.Tuning;

/// <summary>Searches the values that are not pinned for the most expected key, by BFGS from the profile's nearest row.</summary>
internal static class Optimiser
{
    private const int MostIterations = 60;
    private const double Difference = 1e-3;

    /// <summary>The search ends where no coordinate changes the key by more than this share of the finite-size cost.</summary>
    private const double Flat = 2e-3;

    /// <summary>The best point found. It never gives less key than <see cref="Profiles.Choose"/>, where the codes serve that.</summary>
    public static OperatingPoint Optimise(SettingsChoice choice, LinkModel link, CancellationToken cancellation = default)
    {
        OperatingPoint row = Profiles.Choose(choice, link);
        link.ProblemAt(row).Validate();
        var landscape = new KeyLandscape(link, cancellation);
        return Starts(choice, row).Select(start => choice.Pin(Rounded(Climb(choice, start, link, landscape))))
            .Prepend(row).MaxBy(point => landscape.Around(point)(point))!;
    }

    /// <summary>The paper's regions have two summits in Δ: one near 2.6, and one where the last region is all but empty.</summary>
    private static IEnumerable<OperatingPoint> Starts(SettingsChoice choice, OperatingPoint row)
    {
        yield return row;
        if (choice is { Profile: Profile.Paper, Delta: null })
        {
            Partition regions = row.Settings.Regions;
            double delta = regions.DeltaS + (regions.Delta - regions.DeltaS < 2 ? 4 : 1.1);
            yield return row with { Settings = row.Settings with { Regions = Partition.Paper(regions.DeltaS, delta) } };
        }
    }

    private static OperatingPoint Climb(SettingsChoice choice, OperatingPoint start, LinkModel link, KeyLandscape landscape)
    {
        var space = new SearchSpace(choice, start);
        if (space.Origin.Length == 0)
        {
            return start;
        }

        // In units of the finite-size cost, the key curves about equally on short links and long ones.
        double unit = 10 * ExpectedKey.FiniteSizeCost(start.Alpha, link);
        (OperatingPoint Point, double Key) best = (start, double.NegativeInfinity);
        IObjectiveFunction loss = ObjectiveFunction.Gradient(coordinates =>
        {
            OperatingPoint centre = space.PointAt([.. coordinates]);
            Func<OperatingPoint, double> key = landscape.Around(centre);
            double here = key(centre);
            best = here > best.Key ? (centre, here) : best;
            double Moved(int axis, double by) => key(space.PointAt([.. coordinates.Select((value, i) => i == axis ? value + by : value)]));
            return (-here / unit, CreateVector.Dense(coordinates.Count, axis => (Moved(axis, -Difference) - Moved(axis, Difference)) / (2 * Difference * unit)));
        });
        try
        {
            new BfgsMinimizer(Flat / 10, 1e-4, 1e-6, MostIterations).FindMinimum(loss, CreateVector.DenseOfArray(space.Origin));
        }
        catch (Exception error) when (error is OptimizationException or SolverException)
        {
            // A search that stalls has still improved on its start.
        }

        return best.Point;
    }

    /// <summary>Values that a person can type. The summit is flat enough for it.</summary>
    private static OperatingPoint Rounded(OperatingPoint point)
    {
        ProtocolSettings s = point.Settings;
        var regions = new Partition([.. s.Regions.Rings.Select(ring => ring with { OuterRadius = Math.Round(ring.OuterRadius, 2) })]);
        return new OperatingPoint(
            new ProtocolSettings(Math.Round(s.Gamma, 3), Math.Round(s.PKey, 3), regions, Math.Round(s.DiscardRadius, 2), s.Cutoff),
            1 + Math.Pow(10, Math.Round(Math.Log10(point.Alpha - 1), 2)));
    }
}
