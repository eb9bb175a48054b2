using Qkd.Solver.Model;
using Qkd.Solver.Tradeoff;

namespace Qkd.Solver.Checking;

/// <summary>
/// w = 2^(f/K) over the plane of outcomes, as seen from Alice's state. Beyond the reach, test rounds and key rounds each have
/// the largest weight that they have anywhere out there, which can only raise F.
/// </summary>
internal sealed class Weights
{
    private const int FirstQuadrant = 0b11;

    public Weights(TradeoffEntry entry, double reach)
    {
        ProtocolSettings s = entry.Settings;
        double k = entry.Alpha / (entry.Alpha - 1);
        double[] w = Array.ConvertAll(entry.F, bits => double.Exp2(bits / k));
        Largest = w.Max();
        var tests = new List<WeightedRing>();
        int region = 0;
        foreach (Ring ring in s.Regions.RingsAndBeyond())
        {
            double width = Math.Tau / ring.Sectors;
            tests.Add(new WeightedRing(tests.LastOrDefault()?.Outer ?? 0, ring.OuterRadius, [.. Enumerable.Range(0, ring.Sectors).Select(sector =>
                new WeightedSector((1 - s.PKey) * w[s.TestIndex(FirstQuadrant, region + sector)], (sector + 0.5) * width - Math.PI / 4, width))]));
            region += ring.Sectors;
        }

        List<WeightedRing> keys = s.Discards ? [new(0, s.DiscardRadius, [new(s.PKey * w[s.DiscardIndex], 0, Math.Tau)])] : [];
        for (int cell = 0; cell < s.CellCount; cell++)
        {
            CellShape shape = s.ShapeOf(cell);
            double weight = s.PKey * w[s.CellIndex(cell)];
            keys.Add(new WeightedRing(shape.Inner, shape.Outer, [.. Enumerable.Range(0, 4).Select(quadrant =>
                new WeightedSector(weight, shape.FromAngleIn(quadrant) + shape.Width / 2 - Math.PI / 4, shape.Width))]));
            if (shape.Inner < reach && cell <= KeyCells.Mirror(cell))
            {
                Cells.Add((shape with { Outer = Math.Min(shape.Outer, reach) }, cell == 0 ? weight : 2 * weight));
            }
        }

        foreach (List<WeightedRing> plane in new[] { tests, keys })
        {
            double far = plane.Where(ring => ring.Outer > reach).SelectMany(ring => ring.Sectors).Max(sector => sector.Weight);
            WeightedRing[] near = [.. plane.Where(ring => ring.Inner < reach).Select(ring => new WeightedRing(
                ring.Inner, Math.Min(ring.Outer, reach), [.. ring.Sectors.Select(sector => sector with { Weight = sector.Weight - far })]))];
            AtInfinity += far;
            Spread += near.SelectMany(ring => ring.Sectors).Max(sector => Math.Abs(sector.Weight));
            Near.AddRange(near);
        }
    }

    public double Largest { get; }

    /// <summary>g∞, the weight of a round whose outcome lies beyond the reach.</summary>
    public double AtInfinity { get; }

    /// <summary>What the regions within the reach add to g∞, with no entropy in the key rounds.</summary>
    public List<WeightedRing> Near { get; } = [];

    /// <summary>The most by which they change it.</summary>
    public double Spread { get; }

    /// <summary>One cell of each key orbit as far as it lies within the reach, and pK·w summed over the orbit.</summary>
    public List<(CellShape Shape, double Weight)> Cells { get; } = [];
}
