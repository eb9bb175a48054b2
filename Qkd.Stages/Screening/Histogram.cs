using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Qkd.Stages.Screening;

/// <summary>
/// The samples' distribution in the plane. Any mixture of Gaussians as wide as the noise floor has a logarithm that bends down
/// no faster than one of them does. A pile-up, a rail and a compressed tail all bend faster.
/// </summary>
/// <param name="floor">The least that 1 + νel can be.</param>
internal sealed class Histogram(double floor)
{
    private const int Side = 128, WidestCell = 16;

    /// <summary>Lets pass the ripple of a grid that is too fine to detect.</summary>
    private const double Ripple = 1.003;

    /// <summary>Of all cells, widths and directions, at most.</summary>
    private const double Tests = 5.0 * Side * Side;

    private readonly float binWidth = (float)Math.Sqrt(floor) / 11;
    private readonly int[] counts = new int[Side * Side];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Append(ReadOnlySpan<float> re, ReadOnlySpan<float> im)
    {
        Span<int> bins = stackalloc int[re.Length - re.Length % Vector<float>.Count];
        Span<Vector<int>> found = MemoryMarshal.Cast<int, Vector<int>>(bins);
        ReadOnlySpan<Vector<float>> x = MemoryMarshal.Cast<float, Vector<float>>(re)[..found.Length];
        ReadOnlySpan<Vector<float>> y = MemoryMarshal.Cast<float, Vector<float>>(im)[..found.Length];
        var binsPerUnit = new Vector<float>(1 / binWidth);
        for (int i = 0; i < found.Length; i++)
        {
            found[i] = Bins(x[i] * binsPerUnit) * Side + Bins(y[i] * binsPerUnit);
        }

        int[] cells = counts;
        foreach (int bin in bins)
        {
            cells[bin]++;
        }

        bins.Clear();
    }

    /// <summary>The most surprising place where the distribution bends too fast.</summary>
    /// <param name="slack">How many times faster than the floor's Gaussian it may bend.</param>
    public DeviceFault? FindBend(double slack)
    {
        double[][] byRe = [.. counts.Chunk(Side).Select(row => row.Select(count => (double)count).ToArray())];
        double[][] byIm = [.. Enumerable.Range(0, Side).Select(column => byRe.Select(row => row[column]).ToArray())];
        Bend worst = default;
        foreach ((double[][] rows, bool alongRe) in new[] { (byIm, true), (byRe, false) })
        {
            double[][] below = RunningSums(rows);
            for (int width = 1; width <= WidestCell; width *= 2)
            {
                Scan(below[Side], width, slack, new Bend { AlongRe = alongRe }, ref worst);
                for (int from = 0; from + width <= Side; from += Math.Max(1, width / 2))
                {
                    double[] strip = [.. below[from + width].Zip(below[from], (upper, lower) => upper - lower)];
                    Scan(strip, width, slack, new Bend { AlongRe = alongRe, Across = Position(from, width) }, ref worst);
                }
            }
        }

        return worst.Surprise > Chance.Surprise(Tests) ? Describe(worst) : null;
    }

    /// <summary>The four states are symmetric about their centre, and so is any honest channel.</summary>
    public DeviceFault? FindSkew(double tolerated) => Skew(cell => cell / Side, "real", tolerated) ?? Skew(cell => cell % Side, "imaginary", tolerated);

    /// <summary>The log-likelihood ratio against the nearest three means with middle² ≤ limit·left·right.</summary>
    public static double Surprise(double left, double middle, double right, double limit)
    {
        if (middle * middle <= limit * left * right)
        {
            return 0;
        }

        // They are left + δ, middle − 2δ and right + δ, for the smaller root of a quadratic.
        double linear = 4 * middle + limit * (left + right), constant = middle * middle - limit * left * right;
        double moved = 2 * constant / (linear + Math.Sqrt(linear * linear - 4 * (4 - limit) * constant));
        return Chance.Deviance(left, left + moved) + Chance.Deviance(middle, middle - 2 * moved) + Chance.Deviance(right, right + moved);
    }

    // Zero lies in the middle of a bin. The outermost bins take all that lies beyond.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<int> Bins(Vector<float> values) => Vector.Clamp(
        Vector.ConvertToInt32Native(Vector.MinNative(values + new Vector<float>(Side / 2 + 0.5f), new Vector<float>(Side))),
        Vector<int>.Zero, new Vector<int>(Side - 1));

    /// <summary>Element [i][j] adds up the first i rows' first j bins.</summary>
    private static double[][] RunningSums(double[][] rows)
    {
        double[][] sums = [.. Enumerable.Range(0, Side + 1).Select(_ => new double[Side + 1])];
        for (int i = 0; i < Side; i++)
        {
            for (int j = 0; j < Side; j++)
            {
                sums[i + 1][j + 1] = rows[i][j] + sums[i][j + 1] + sums[i + 1][j] - sums[i][j];
            }
        }

        return sums;
    }

    private void Scan(double[] below, int width, double slack, Bend strip, ref Bend worst)
    {
        double limit = Ripple * Math.Exp(slack * 2 * Math.Pow(width * binWidth, 2) / floor);
        for (int from = 1 + width; from + 2 * width < Side; from += Math.Max(1, width / 2))
        {
            double Cell(int index) => below[from + (index + 1) * width] - below[from + index * width];
            if (Surprise(Cell(-1), Cell(0), Cell(1), limit) is var surprise && surprise > worst.Surprise)
            {
                double beyond = from < Side / 2 ? below[from] : below[Side] - below[from + width];
                worst = strip with { Surprise = surprise, Along = Position(from, width), IsEdge = beyond < 0.02 * Cell(0) };
            }
        }
    }

    /// <summary>Of a cell's middle, in √SNU.</summary>
    private double Position(int firstBin, int width) => (firstBin + (width - 1 - Side) / 2.0) * binWidth * Math.Sqrt(2);

    private static DeviceFault Describe(Bend bend)
    {
        string part = bend.AlongRe ? "real" : "imaginary";
        string place = bend.Across is not { } across ? $"{bend.Along:F1} √SNU in the {part} part"
            : bend.AlongRe ? $"({bend.Along:F1}, {across:F1}) √SNU" : $"({across:F1}, {bend.Along:F1}) √SNU";
        return bend.IsEdge
            ? Rail.Clipped(place)
            : new(FaultKind.PileUp, $"pile up near {place}, more sharply than the vacuum's noise allows; look for dropouts, a stuck level, "
                + "a saturating amplifier, or a digitiser's grid that was processed further");
    }

    private DeviceFault? Skew(Func<int, int> binOf, string part, double tolerated)
    {
        var marginal = new double[Side];
        for (int cell = 0; cell < counts.Length; cell++)
        {
            marginal[binOf(cell)] += counts[cell];
        }

        double total = marginal.Sum(), mean = marginal.Select((count, bin) => count * bin).Sum() / total;
        double Moment(int order) => marginal.Select((count, bin) => count * Math.Pow(bin - mean, order)).Sum() / total;
        double cubed = Math.Pow(Moment(2), 3), skewness = Moment(3) / Math.Sqrt(cubed);
        double variance = Math.Max(6, (Moment(6) - 6 * Moment(4) * Moment(2)) / cubed + 9) / total;
        return Math.Abs(skewness) > Math.Max(tolerated, Chance.StandardErrors(4) * Math.Sqrt(variance))
            ? new(FaultKind.Skew, $"have a skewness of {skewness:F3} in the {part} part; look for an amplifier that is nonlinear or clips on one side")
            : null;
    }

    /// <param name="Across">Null for a whole quadrature.</param>
    private readonly record struct Bend(double Surprise, bool AlongRe, double Along, double? Across, bool IsEdge);
}
