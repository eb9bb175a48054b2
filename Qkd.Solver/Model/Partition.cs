namespace Qkd.Solver.Model;

/// <summary>An annulus out to <paramref name="OuterRadius"/> (amplitude units), cut into equal sectors from angle 0.</summary>
internal sealed record Ring(double OuterRadius, int Sectors)
{
    /// <summary>The sector that is to Alice's symbol what the given one is to her state of the first quadrant.</summary>
    public int Turned(int sector, int symbol) => (sector + ProtocolSettings.QuadrantOf(symbol) * Sectors / 4) % Sectors;
}

/// <summary>
/// Bob's test regions. They are numbered ring by ring from the centre, counter-clockwise within a ring,
/// and the last one is everything beyond the outermost ring.
/// </summary>
internal sealed record Partition(Ring[] Rings)
{
    /// <summary>A round's outcome must fit one byte.</summary>
    public const int MaxRegions = 250;

    public int RegionCount => Rings.Sum(ring => ring.Sectors) + 1;

    /// <summary>The rings, and the last region as one more.</summary>
    public IEnumerable<Ring> RingsAndBeyond() => Rings.Append(new Ring(double.PositiveInfinity, 1));

    /// <summary>Δs: the radius out to which the angle is resolved.</summary>
    public double DeltaS => Rings.LastOrDefault(ring => ring.Sectors > 1)?.OuterRadius ?? 0;

    /// <summary>Δ: the radius at which the last region begins.</summary>
    public double Delta => Rings[^1].OuterRadius;

    /// <summary>The paper's regions A to F.</summary>
    public static Partition Paper(double deltaS, double delta) => new([new Ring(deltaS, 4), new Ring(delta, 1)]);

    /// <summary>The fine profile's regions: sixteen sectors in every ring.</summary>
    public static Partition Fine(double[] radii) => new([.. radii.Select(radius => new Ring(radius, 16))]);

    public bool IsPaper() => Rings is [{ Sectors: 4 }, { Sectors: 1 }];

    /// <summary>The region of an outcome in amplitude units. Fast kernels are tested against this.</summary>
    public int RegionOf(double re, double im)
    {
        double radius = Math.Sqrt(re * re + im * im);
        double turns = Math.Atan2(im, re) / Math.Tau;
        int first = 0;
        foreach (Ring ring in Rings)
        {
            if (radius < ring.OuterRadius)
            {
                return first + Math.Min((int)((turns < 0 ? turns + 1 : turns) * ring.Sectors), ring.Sectors - 1);
            }

            first += ring.Sectors;
        }

        return first;
    }

    public void Validate()
    {
        InputException.ThrowUnless(Rings.Length > 0, "the test regions need at least one ring");
        double inner = 0;
        foreach (Ring ring in Rings)
        {
            InputException.ThrowUnless(ring.OuterRadius > inner && double.IsFinite(ring.OuterRadius),
                $"ring radius {ring.OuterRadius} must be finite and larger than the radius inside it, {inner}");
            // The solver's symmetry needs regions that quarter turns map onto each other.
            InputException.ThrowUnless(ring.Sectors == 1 || (ring.Sectors is > 0 and < MaxRegions && ring.Sectors % 4 == 0),
                $"a ring has {ring.Sectors} sectors: it must have 1 or a multiple of 4");
            inner = ring.OuterRadius;
        }

        InputException.ThrowUnless(RegionCount <= MaxRegions, $"{RegionCount} test regions: at most {MaxRegions} are supported");
    }

    public bool Equals(Partition? other) => other is not null && Rings.AsSpan().SequenceEqual(other.Rings);

    public override int GetHashCode() => Rings.Aggregate(0, HashCode.Combine);

    public override string ToString() => string.Join(' ', Rings.Select(ring => $"{ring.OuterRadius}/{ring.Sectors}"));
}
