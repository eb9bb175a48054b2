using MathNet.Numerics;
using Qkd.Solver.Model;

namespace Qkd.Solver.Tuning;

/// <summary>Maps unbounded coordinates, one for each value that is not pinned, onto sensible operating points.</summary>
internal sealed class SearchSpace
{
    private const double NarrowestRing = 0.05;

    private readonly OperatingPoint start;
    private readonly List<Axis> axes = [];

    public SearchSpace(SettingsChoice choice, OperatingPoint start)
    {
        this.start = start;
        ProtocolSettings s = start.Settings;
        Add(choice.Gamma is null, 0.3, 1.8, s.Gamma, (p, value) => With(p, p.Settings with { Gamma = value }));
        Add(choice.PKey is null, 0.1, 0.99, s.PKey, (p, value) => With(p, p.Settings with { PKey = value }));
        Add(choice.Alpha is null, -6.5, -0.5, Math.Log10(start.Alpha - 1), (p, value) => p with { Alpha = 1 + Math.Pow(10, value) });
        bool paper = choice.Profile == Profile.Paper;
        double widestDisc = Math.Min(2, choice.KeyRadii?[0] - NarrowestRing ?? 2);
        Add(!paper && choice.DiscardRadius is null && widestDisc > NarrowestRing, NarrowestRing, widestDisc, s.DiscardRadius,
            (p, value) => With(p, p.Settings with { DiscardRadius = value }));

        // Each axis is a ring's width, so that the radii stay in order.
        Ring[] rings = s.Regions.Rings;
        for (int i = 0; i < rings.Length; i++)
        {
            int ring = i;
            bool free = paper ? (ring == 0 ? choice.DeltaS : choice.Delta) is null : choice.Radii is null;
            double widest = choice.Delta - NarrowestRing ?? (paper ? 8 : 2.5);
            Add(free && widest > NarrowestRing, NarrowestRing, widest, rings[ring].OuterRadius - InnerRadius(rings, ring),
                (p, width) => WithRingWidth(p, ring, width));
        }

        for (int i = 0; i < s.Cells?.Radii.Length; i++)
        {
            int ring = i;
            CellShape shape = s.ShapeOf(1 + KeyCells.Sectors * ring);
            Add(choice.KeyRadii is null, NarrowestRing, 3, shape.Outer - shape.Inner, (p, width) => WithKeyRingWidth(p, ring, width));
        }
    }

    /// <summary>The coordinates of the start, or of the nearest point within bounds.</summary>
    public double[] Origin => [.. axes.Select(axis => axis.Origin)];

    public OperatingPoint PointAt(IReadOnlyList<double> coordinates) => axes.Zip(coordinates).Aggregate(start, (point, pair) =>
        pair.First.Set(point, double.Lerp(pair.First.Low, pair.First.High, SpecialFunctions.Logistic(pair.Second))));

    private static OperatingPoint With(OperatingPoint point, ProtocolSettings settings) => point with { Settings = settings };

    private static double InnerRadius(Ring[] rings, int ring) => ring == 0 ? 0 : rings[ring - 1].OuterRadius;

    private static OperatingPoint WithRingWidth(OperatingPoint point, int ring, double width)
    {
        Ring[] rings = [.. point.Settings.Regions.Rings];
        rings[ring] = rings[ring] with { OuterRadius = InnerRadius(rings, ring) + width };
        return With(point, point.Settings with { Regions = new Partition(rings) });
    }

    private static OperatingPoint WithKeyRingWidth(OperatingPoint point, int ring, double width)
    {
        double[] radii = [.. point.Settings.Cells!.Radii];
        double room = KeyCells.MaxRadius - (radii.Length - 1 - ring) * NarrowestRing;
        radii[ring] = Math.Min(room, (ring == 0 ? point.Settings.DiscardRadius : radii[ring - 1]) + width);
        return With(point, point.Settings with { Cells = new KeyCells(radii) });
    }

    private void Add(bool free, double low, double high, double value, Func<OperatingPoint, double, OperatingPoint> set)
    {
        if (free)
        {
            axes.Add(new Axis(low, high, SpecialFunctions.Logit(Math.Clamp((value - low) / (high - low), 0.01, 0.99)), set));
        }
    }

    private sealed record Axis(double Low, double High, double Origin, Func<OperatingPoint, double, OperatingPoint> Set);
}
