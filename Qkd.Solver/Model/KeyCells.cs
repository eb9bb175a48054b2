namespace Qkd.Solver.Model;

/// <summary>
/// What Bob announces of a kept key round in the soft profile. He folds the outcome into the first quadrant, as (|Re|, |Im|).
/// Cell 0 lies beyond the last radius. Cell 1 + 4·ring + sector is a sector of a ring, counted from the real axis and the centre.
/// </summary>
/// <param name="Radii">The outer radii of the rings, in amplitude units. The first ring begins at the discard radius.</param>
internal sealed record KeyCells(double[] Radii)
{
    public const int Sectors = 4, MaxRings = 6;
    public const double MaxRadius = 8;

    /// <summary>The cell's image in the diagonal, which is also its image under a quarter turn.</summary>
    public static int Mirror(int cell) => cell == 0 ? 0 : 1 + ((cell - 1) ^ (Sectors - 1));

    /// <summary>The <see cref="BitClass"/> of the sign of the real part.</summary>
    public static int ClassOfRealBit(int cell) => cell;

    /// <summary>The <see cref="BitClass"/> of the sign of the imaginary part.</summary>
    public static int ClassOfImaginaryBit(int cell) => Mirror(cell);

    /// <summary>The cell of an outcome outside the discard radius, in amplitude units. Fast kernels are tested against this.</summary>
    public int CellOf(double re, double im)
    {
        double radius = Math.Sqrt(re * re + im * im), quarters = Math.Atan2(Math.Abs(im), Math.Abs(re)) / (Math.PI / 2);
        int ring = Array.FindIndex(Radii, outer => radius < outer);
        return ring < 0 ? 0 : 1 + Sectors * ring + Math.Min((int)(quarters * Sectors), Sectors - 1);
    }

    public void Validate(double discardRadius, int testRegions)
    {
        InputException.ThrowUnless(Radii.Length is > 0 and <= MaxRings, $"{Radii.Length} key radii: give between 1 and {MaxRings}");
        double inner = discardRadius;
        foreach (double radius in Radii)
        {
            InputException.ThrowUnless(radius > inner && radius <= MaxRadius,
                $"key radius {radius} must be at most {MaxRadius}, and larger than the key or discard radius inside it, {inner}");
            inner = radius;
        }

        // A round's outcome must fit one byte, and each cell takes four values.
        int most = Partition.MaxRegions - 2 - 4 * Sectors * Radii.Length;
        InputException.ThrowUnless(testRegions <= most, $"{testRegions} test regions: at most {most} go with {Radii.Length} key radii");
    }

    public bool Equals(KeyCells? other) => other is not null && Radii.AsSpan().SequenceEqual(other.Radii);

    public override int GetHashCode() => Radii.Aggregate(0, HashCode.Combine);

    public override string ToString() => string.Join(',', Radii);
}

/// <summary>A part of the first quadrant, in amplitude units and radians. With its images in the two axes it makes a key cell.</summary>
internal readonly record struct CellShape(double Inner, double Outer, double FromAngle, double Width)
{
    /// <summary>The angle at which the image in a quadrant begins. Quadrants count counter-clockwise.</summary>
    public double FromAngleIn(int quadrant) =>
        quadrant % 2 == 0 ? quadrant * Math.PI / 2 + FromAngle : (quadrant + 1) * Math.PI / 2 - FromAngle - Width;
}
