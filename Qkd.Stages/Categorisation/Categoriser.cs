using System.Numerics;
using System.Runtime.CompilerServices;
using Qkd.Solver.Model;

namespace Qkd.Stages.Categorisation;

/// <summary>Designates each of Bob's rounds as key or test, and reduces its sample to one of the <see cref="Outcomes"/>.</summary>
internal sealed class Categoriser
{
    private const int ChunkRounds = 2048;

    private static readonly float ShallowEdge = Slope(1, 4 * KeyCells.Sectors), Diagonal = Slope(2, 4 * KeyCells.Sectors);
    private static readonly float SteepEdge = Slope(3, 4 * KeyCells.Sectors);

    private readonly BiasedCoin designations;
    private readonly float cos, sin, discardSquared;
    private readonly Band[] bands;
    private readonly float[] keyRadiiSquared;
    private readonly byte[] keyRounds = new byte[ChunkRounds];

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

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void CategoriseVectors(ReadOnlySpan<float> re, ReadOnlySpan<float> im, Span<byte> outcomes)
    {
        Span<Vector<uint>> both = stackalloc Vector<uint>[sizeof(float)];
        for (int start = 0; start < outcomes.Length; start += Vector<byte>.Count)
        {
            for (int part = 0; part < both.Length; part++)
            {
                int at = start + part * Vector<float>.Count;
                Vector<float> x = new(re[at..]), y = new(im[at..]);
                if (!Vector.AllWhereAllBitsSet(Vector.IsFinite(x) & Vector.IsFinite(y)))
                {
                    throw new InvalidDataException("a sample is not a finite number");
                }

                both[part] = Vector.AsVectorUInt32(Classify(x * cos + y * sin, y * cos - x * sin));
            }

            Vector<ushort> low = Vector.Narrow(both[0], both[1]), high = Vector.Narrow(both[2], both[3]);
            Vector.ConditionalSelect(new Vector<byte>(keyRounds, start), Vector.Narrow(low >> 8, high >> 8), Vector.Narrow(low, high))
                .CopyTo(outcomes[start..]);
        }
    }

    /// <summary>Each sample's outcome as a test round in the low byte, and as a key round in the next.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector<int> Classify(Vector<float> x, Vector<float> y)
    {
        // Turn each sample into the first quadrant. An edge belongs to the sector that it begins.
        Vector<float> zero = Vector<float>.Zero, squared = x * x + y * y;
        Vector<int> lower = Vector.LessThan(y, zero) | Vector.Equals(y, zero) & Vector.LessThan(x, zero);
        Vector<int> left = Vector.LessThan(x, zero) | Vector.Equals(x, zero) & Vector.GreaterThan(y, zero);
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

        Vector<int> key = Cell(Vector.Abs(x), Vector.Abs(y), squared) | ~left & new Vector<int>(2) | ~lower & Vector<int>.One;
        Vector<int> discarded = Vector.LessThan(squared, new Vector<float>(discardSquared));
        return region | Vector.ConditionalSelect(discarded, new Vector<int>(Outcomes.Discarded), key) << 8;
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
        Vector<int> steps = Vector.GreaterThan(im, re * ShallowEdge) + Vector.GreaterThan(im, re * Diagonal) + Vector.GreaterThan(im, re * SteepEdge);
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
