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

    /// <summary>Keeps the first step of BFGS, which is the gradient itself, shorter than one.</summary>
    private const double Scale = 0.1;

    /// <summary>The search ends where no coordinate changes the key by more than this share of the finite-size cost.</summary>
    private const double Flat = 2e-3;

    /// <summary>The best point found. It gives no less key than the profile's row, if the codes serve that.</summary>
    public static OperatingPoint Optimise(SettingsChoice choice, LinkModel link, CancellationToken cancellation = default) =>
        From(Profiles.Choose(choice, link), choice, link, cancellation);

    /// <summary>The same from another point, such as the best for a similar link.</summary>
    public static OperatingPoint From(OperatingPoint first, SettingsChoice choice, LinkModel link, CancellationToken cancellation)
    {
        link.ProblemAt(first).Validate();
        var landscape = new KeyLandscape(link, cancellation);
        double Key(OperatingPoint point) => landscape.Around(point)(point);
        OperatingPoint Ascend(OperatingPoint start)
        {
            // Where there is no key, the way up leads to making no key rounds at all. Key over finite-size cost has no such summit.
            if (Key(start) <= 0)
            {
                start = Climb(choice, start, landscape, point => ExpectedKey.FiniteSizeCost(point.Alpha, link));
                if (Key(start) <= 0)
                {
                    return start;
                }
            }

            // In units of that cost, the key curves about equally on short links and long ones.
            double cost = ExpectedKey.FiniteSizeCost(start.Alpha, link);
            return Climb(choice, start, landscape, _ => cost);
        }

        OperatingPoint Search(OperatingPoint point)
        {
            while (landscape.MakeRoomFor(point, Key(point)))
            {
                // The start itself may be too bright for the least size.
            }

            do
            {
                point = Ascend(point);
            }
            while (landscape.MakeRoomFor(point, Key(point)));
            return choice.Pin(Rounded(point));
        }

        // Only the paper's coarse regions can leave bright light so cheap that a certificate costs noticeable key.
        OperatingPoint[] found = [first, .. Starts(choice, first).Select(Search)];
        return found.MaxBy(point => choice.Profile == Profile.Paper ? landscape.Certified(point) : Key(point))!;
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

    /// <summary>Maximises the key divided by a unit that may depend on the point.</summary>
    private static OperatingPoint Climb(SettingsChoice choice, OperatingPoint start, KeyLandscape landscape, Func<OperatingPoint, double> unit)
    {
        var space = new SearchSpace(choice, start);
        if (space.Origin.Length == 0)
        {
            return start;
        }

        (OperatingPoint Point, double Loss) best = (start, double.PositiveInfinity);
        IObjectiveFunction objective = ObjectiveFunction.Gradient(coordinates =>
        {
            OperatingPoint centre = space.PointAt([.. coordinates]);
            Func<OperatingPoint, double> key = landscape.Around(centre);
            double Loss(OperatingPoint point) => -Scale * key(point) / unit(point);
            double Moved(int axis, double by) => Loss(space.PointAt([.. coordinates.Select((value, i) => i == axis ? value + by : value)]));
            double loss = Loss(centre);
            best = loss < best.Loss ? (centre, loss) : best;
            return (loss, CreateVector.Dense(coordinates.Count, axis => (Moved(axis, Difference) - Moved(axis, -Difference)) / (2 * Difference)));
        });
        try
        {
            new BfgsMinimizer(Scale * Flat, 1e-4, 1e-6, MostIterations).FindMinimum(objective, CreateVector.DenseOfArray(space.Origin));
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
        KeyCells? cells = s.Cells is null ? null : new KeyCells(Array.ConvertAll(s.Cells.Radii, radius => Math.Round(radius, 2)));
        return new OperatingPoint(
            new ProtocolSettings(Math.Round(s.Gamma, 3), Math.Round(s.PKey, 3), regions, Math.Round(s.DiscardRadius, 2), s.Cutoff, cells),
            1 + Math.Pow(10, Math.Round(Math.Log10(point.Alpha - 1), 2)));
    }
}
