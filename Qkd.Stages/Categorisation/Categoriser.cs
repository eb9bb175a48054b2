using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Qkd.Solver.Model;

namespace Qkd.Stages.Categorisation;

/// <summary>Designates each of Bob's rounds as key or test, and reduces its sample to one of the <see cref="Outcomes"/>.</summary>
internal sealed class Categoriser
{
    private const int ChunkRounds = 2048;

    private readonly float shallowEdge = Slope(1, 4 * KeyCells.Sectors), diagonal = Slope(2, 4 * KeyCells.Sectors);
    private readonly float steepEdge = Slope(3, 4 * KeyCells.Sectors);

    private readonly BiasedCoin designations;
    private readonly float cos, sin, discardSquared;
    private readonly Band[] bands;
    private readonly float[] keyRadiiSquared;
    private readonly byte[] keyRounds = new byte[ChunkRounds];
    private readonly float[] testRe = new float[ChunkRounds], testIm = new float[ChunkRounds];
    private readonly int[] testRounds = new int[ChunkRounds], testRegions = new int[ChunkRounds];

    /// <param name="phaseCorrection">Radians by which samples are turned clockwise first.</param>
    public Categoriser(ProtocolSettings settings, double phaseCorrection, IRandomSource random)
    {
        designations = new BiasedCoin(settings.PKey, random);
        (sin, cos) = ((float)Math.Sin(phaseCorrection), (float)Math.Cos(phaseCorrection));
        discardSquared = (float)(settings.DiscardRadius * settings.DiscardRadius);
        bands = Band.AllOf(settings.Regions);
        keyRadiiSquared = Array.ConvertAll(settings.Cells?.Radii ?? [], radius => (float)(radius * radius));
    }

    /// <summary>Takes samples in amplitude units. Throws <see cref="InvalidDataException"/> if one is not finite.</summary>
    public void Categorise(ReadOnlySpan<float> re, ReadOnlySpan<float> im, Span<byte> outcomes)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(re.Length, outcomes.Length);
        ArgumentOutOfRangeException.ThrowIfNotEqual(im.Length, outcomes.Length);
        int whole = outcomes.Length - outcomes.Length % Vector<byte>.Count, rest = outcomes.Length - whole;
        for (int start = 0; start < whole; start += ChunkRounds)
        {
            int count = Math.Min(ChunkRounds, whole - start);
            designations.Toss(keyRounds.AsSpan(0, count));
            CategoriseVectors(re.Slice(start, count), im.Slice(start, count), outcomes.Slice(start, count));
        }

        if (rest > 0)
        {
            Span<float> paddedRe = stackalloc float[Vector<byte>.Count], paddedIm = stackalloc float[Vector<byte>.Count];
            Span<byte> padded = stackalloc byte[Vector<byte>.Count];
            re[whole..].CopyTo(paddedRe);
            im[whole..].CopyTo(paddedIm);
            designations.Toss(keyRounds.AsSpan(0, rest));
            CategoriseVectors(paddedRe, paddedIm, padded);
            padded[..rest].CopyTo(outcomes[whole..]);
        }
    }

    /// <summary>Most rounds are key rounds, so all are taken for such, and the costlier regions are found only for the others.</summary>
    private void CategoriseVectors(ReadOnlySpan<float> re, ReadOnlySpan<float> im, Span<byte> outcomes)
    {
        AsKeyRounds(re, im, outcomes);
        AsTestRounds(GatherTests(re, im), outcomes);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AsKeyRounds(ReadOnlySpan<float> re, ReadOnlySpan<float> im, Span<byte> outcomes)
    {
        ReadOnlySpan<Vector<float>> xs = MemoryMarshal.Cast<float, Vector<float>>(re), ys = MemoryMarshal.Cast<float, Vector<float>>(im);
        Span<Vector<byte>> results = MemoryMarshal.Cast<byte, Vector<byte>>(outcomes);
        Vector<float> finite = Vector<float>.AllBitsSet;
        for (int part = 0; part < xs.Length; part++)
        {
            finite &= Vector.IsFinite(xs[part]) & Vector.IsFinite(ys[part]);
        }

        if (!Vector.AllWhereAllBitsSet(finite))
        {
            throw new InvalidDataException("a sample is not a finite number");
        }

        for (int result = 0, part = 0; result < results.Length; result++, part += 4)
        {
            Vector<ushort> low = Vector.Narrow(KeyOutcome(xs[part], ys[part]), KeyOutcome(xs[part + 1], ys[part + 1]));
            Vector<ushort> high = Vector.Narrow(KeyOutcome(xs[part + 2], ys[part + 2]), KeyOutcome(xs[part + 3], ys[part + 3]));
            results[result] = Vector.Narrow(low, high);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int GatherTests(ReadOnlySpan<float> re, ReadOnlySpan<float> im)
    {
        int count = 0;
        for (int start = 0; start < re.Length; start += 64)
        {
            ulong tests = ~Vector512.Create(keyRounds, start).ExtractMostSignificantBits() & ulong.MaxValue >> Math.Max(0, start + 64 - re.Length);
            for (; tests != 0; tests &= tests - 1, count++)
            {
                int round = testRounds[count] = start + BitOperations.TrailingZeroCount(tests);
                (testRe[count], testIm[count]) = (re[round], im[round]);
            }
        }

        return count;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AsTestRounds(int count, Span<byte> outcomes)
    {
        for (int start = 0; start < count; start += Vector<float>.Count)
        {
            Region(new Vector<float>(testRe, start), new Vector<float>(testIm, start)).CopyTo(testRegions, start);
        }

        for (int test = 0; test < count; test++)
        {
            outcomes[testRounds[test]] = (byte)testRegions[test];
        }
    }

    /// <summary>Masks of the samples below the real axis and left of the imaginary one. An edge belongs to the quadrant that it begins.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (Vector<int> Lower, Vector<int> Left) Quadrant(Vector<float> x, Vector<float> y)
    {
        Vector<float> zero = Vector<float>.Zero;
        return (Vector.LessThan(y, zero) | Vector.Equals(y, zero) & Vector.LessThan(x, zero),
            Vector.LessThan(x, zero) | Vector.Equals(x, zero) & Vector.GreaterThan(y, zero));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector<uint> KeyOutcome(Vector<float> re, Vector<float> im)
    {
        Vector<float> x = re * cos + im * sin, y = im * cos - re * sin, squared = x * x + y * y;
        (Vector<int> lower, Vector<int> left) = Quadrant(x, y);
        Vector<int> kept = Cell(Vector.Abs(x), Vector.Abs(y), squared) | ~left & new Vector<int>(2) | ~lower & Vector<int>.One;
        Vector<int> discarded = Vector.LessThan(squared, new Vector<float>(discardSquared));
        return Vector.AsVectorUInt32(Vector.ConditionalSelect(discarded, new Vector<int>(Outcomes.Discarded), kept));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector<int> Region(Vector<float> re, Vector<float> im)
    {
        // Turn each sample into the first quadrant. An edge belongs to the sector that it begins.
        Vector<float> x = re * cos + im * sin, y = im * cos - re * sin, squared = x * x + y * y;
        (Vector<int> lower, Vector<int> left) = Quadrant(x, y);
        Vector<int> odd = lower ^ left, quadrant = lower & new Vector<int>(2) | odd & Vector<int>.One;
        Vector<float> along = Vector.Abs(Vector.ConditionalSelect(odd, y, x)), across = Vector.Abs(Vector.ConditionalSelect(odd, x, y));

        Vector<int> region = default, sector = default;
        foreach (ref readonly Band band in bands.AsSpan())
        {
            if (band.Slopes is { } slopes)
            {
                sector = quadrant * band.SectorsPerQuadrant;
                foreach (float slope in slopes)
                {
                    sector -= Vector.GreaterThan(across, along * slope);
                }
            }

            Vector<int> reached = Vector.GreaterThanOrEqual(squared, new Vector<float>(band.InnerSquared));
            region = Vector.ConditionalSelect(reached, sector + new Vector<int>(band.FirstRegion), region);
        }

        return region;
    }

    /// <summary><see cref="Outcomes.InCell"/> of each sample. It sees only magnitudes, so it cannot depend on the key bits.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector<int> Cell(Vector<float> re, Vector<float> im, Vector<float> squared)
    {
        if (keyRadiiSquared.Length == 0)
        {
            return new Vector<int>(Outcomes.Key);
        }

        // A comparison that holds gives −1, and outcomes count down.
        Vector<int> steps = Vector.GreaterThan(im, re * shallowEdge) + Vector.GreaterThan(im, re * diagonal) + Vector.GreaterThan(im, re * steepEdge);
        Vector<int> beyond = default;
        foreach (float radiusSquared in keyRadiiSquared)
        {
            beyond = Vector.GreaterThanOrEqual(squared, new Vector<float>(radiusSquared));
            steps += beyond & new Vector<int>(-KeyCells.Sectors);
        }

        return Vector.ConditionalSelect(beyond, new Vector<int>(Outcomes.Key), new Vector<int>(Outcomes.InCell(1)) + (steps << 2));
    }

    /// <summary>One step down, so that a digitiser's sample exactly on a diagonal passes the strict comparison.</summary>
    private static float Slope(int edge, int sectors) => MathF.BitDecrement((float)Math.Tan(Math.Tau * edge / sectors));

    /// <summary>A ring as the kernel needs it.</summary>
    /// <param name="Slopes">Of the sector edges inside the first quadrant; null if the ring inside has the same sectors.</param>
    private readonly record struct Band(float InnerSquared, int FirstRegion, int SectorsPerQuadrant, float[]? Slopes)
    {
        public static Band[] AllOf(Partition regions)
        {
            var bands = new List<Band>();
            var inner = new Ring(0, 0);
            int first = 0;
            foreach (Ring ring in regions.Rings.Append(new Ring(double.PositiveInfinity, 1)))
            {
                int perQuadrant = ring.Sectors / 4;
                float[] slopes = [.. Enumerable.Range(1, Math.Max(perQuadrant - 1, 0)).Select(edge => Slope(edge, ring.Sectors))];
                float innerSquared = (float)(inner.OuterRadius * inner.OuterRadius);
                bands.Add(new Band(innerSquared, first, perQuadrant, ring.Sectors == inner.Sectors ? null : slopes));
                first += ring.Sectors;
                inner = ring;
            }

            return [.. bands];
        }
    }
}
