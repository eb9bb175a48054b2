using System.Numerics;
using System.Runtime.CompilerServices;

namespace Qkd.Stages.Screening;

/// <summary>The spacing of a digitiser's levels in each quadrature; 0 where the values are continuous.</summary>
internal sealed record Grid(double StepRe, double StepIm)
{
    private const int FewLevels = 24, FewGaps = 20, CentralPoints = 1000;

    // Floating-point formats have coarser levels further out, so each stretch of the distribution is judged alone.
    private static readonly double[] Quantiles = [0.005, 0.05, 0.25, 0.5, 0.75, 0.95, 0.995];

    public double Step => Math.Max(StepRe, StepIm);

    /// <summary>Finds levels of any scale and offset, also if the samples were turned after they were digitised.</summary>
    public static Grid Of(ReadOnlySpan<float> re, ReadOnlySpan<float> im)
    {
        Grid straight = AlongAxes(re.ToArray(), im.ToArray(), blur: 0);
        if (ShortestStep(re, im) is not { } step)
        {
            return straight;
        }

        (float sin, float cos) = MathF.SinCos((float)step.Phase);
        float[] along = new float[re.Length], across = new float[re.Length];
        for (int i = 0; i < re.Length; i++)
        {
            (along[i], across[i]) = (re[i] * cos + im[i] * sin, im[i] * cos - re[i] * sin);
        }

        Grid turned = AlongAxes(along, across, blur: 0.1 * step.Magnitude);
        return turned.Step > 1.1 * straight.Step ? turned : straight;
    }

    /// <summary>Whether many values of a quadrature are equal, as they are on any grid that matters. Far quicker than finding the step.</summary>
    public static bool SharesLevels(ReadOnlySpan<float> re, ReadOnlySpan<float> im) => HasEquals(re) || HasEquals(im);

    /// <summary>Sorts and then wipes its arguments.</summary>
    /// <param name="blur">Values closer than this are one level.</param>
    public static Grid AlongAxes(float[] re, float[] im, double blur) => new(StepOf(re, blur), StepOf(im, blur));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static bool HasEquals(ReadOnlySpan<float> values)
    {
        // Each value is held against the last one with the same hash. Floats from a continuum also meet by chance, but only a few times.
        const int SlotBits = 12, ByChance = 4;
        Span<float> last = stackalloc float[1 << SlotBits];
        int equal = 0;
        foreach (float value in values)
        {
            ref float slot = ref last[(int)(BitConverter.SingleToUInt32Bits(value) * 0x9E3779B1 >> 32 - SlotBits)];
            equal += slot == value ? 1 : 0;
            slot = value;
        }

        last.Clear();
        return equal > ByChance;
    }

    private static double StepOf(float[] values, double blur)
    {
        Array.Sort(values);
        int[] edges = [.. Quantiles.Select(share => (int)(share * values.Length))];
        double[] steps = Gaps(values.AsSpan(edges[0]..edges[^1]), blur) is { Count: <= FewLevels } all
            ? [RegularStep(all, values.Length)]
            : [.. edges.Zip(edges[1..], (from, to) => RegularStep(Gaps(values.AsSpan(from..to), blur), to - from))];
        Array.Clear(values);
        return 2 * steps.Count(step => step > 0) >= steps.Length ? steps.Max() : 0;
    }

    private static List<double> Gaps(ReadOnlySpan<float> sorted, double blur)
    {
        List<double> gaps = [];
        for (int i = 1; i < sorted.Length; i++)
        {
            if (sorted[i] - sorted[i - 1] > blur)
            {
                gaps.Add(sorted[i] - sorted[i - 1]);
            }
        }

        return gaps;
    }

    // Between continuous values the gaps are exponential, and only a sixth of them lie within a quarter of their median.
    private static double RegularStep(List<double> gaps, int samples)
    {
        if (gaps.Count == 0 || (gaps.Count < FewGaps && gaps.Count > samples / 4))
        {
            return 0;
        }

        gaps.Sort();
        double median = gaps[(gaps.Count - 1) / 2];
        double[] near = [.. gaps.Where(gap => Math.Abs(gap - median) < median / 4)];
        return near.Length >= 0.6 * gaps.Count ? near.Average() : 0;
    }

    /// <summary>The shortest step between the central samples, if some of them coincide as they do on a lattice.</summary>
    private static Complex? ShortestStep(ReadOnlySpan<float> re, ReadOnlySpan<float> im)
    {
        // In amplitude units a disc holds about half its squared radius of the samples.
        double radiusSquared = 2.0 * CentralPoints / re.Length;
        List<Complex> central = [];
        for (int i = 0; i < re.Length && central.Count < 2 * CentralPoints; i++)
        {
            if (re[i] * re[i] + im[i] * im[i] < radiusSquared)
            {
                central.Add(new Complex(re[i], im[i]));
            }
        }

        Complex[] points = [.. central.Distinct()];
        return points.Length < 2 || points.Length == central.Count ? null
            : points.SelectMany((point, index) => points.Take(index).Select(other => point - other))
                .MinBy(step => step.Real * step.Real + step.Imaginary * step.Imaginary);
    }
}
