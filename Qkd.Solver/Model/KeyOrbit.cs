using MathNet.Numerics.LinearAlgebra;

namespace Qkd.Solver.Model;

/// <summary>A key cell and its mirror image, which have the same Ψ in a symmetric state.</summary>
internal sealed class KeyOrbit(ProtocolSettings settings, Detector detector, int cell)
{
    public CellShape Shape { get; } = settings.ShapeOf(cell);

    /// <summary>False for whole quadrants, which have the full symmetry.</summary>
    public bool IsSector => cell > 0;

    /// <summary>ν is this times Ψ.</summary>
    public double Share => IsSector ? 2 * settings.PKey : settings.PKey;

    /// <summary>Of the centre of the cell's region in the first quadrant, from Alice's state there.</summary>
    public double Angle => IsSector ? Shape.FromAngle + Shape.Width / 2 - Math.PI / 4 : 0;

    /// <summary>A matrix A with AᵀA = R₀, the operator of that region when it is turned to angle 0.</summary>
    public double[,] Root => field ??= FindRoot();

    private double[,] FindRoot()
    {
        int size = settings.Cutoff + 1;
        var region = new double[size, size];
        new RingOperator(detector, settings.Cutoff, Shape.Inner, Shape.Outer).AddSector(region, 1, IsSector ? 4 * KeyCells.Sectors : 4, 0);
        var spectrum = Matrix<double>.Build.DenseOfArray(region).Evd(Symmetricity.Symmetric);
        var root = new double[size, size];
        for (int i = 0; i < size; i++)
        {
            // A floor at the level of rounding keeps τ invertible.
            double length = Math.Sqrt(Math.Max(spectrum.EigenValues[i].Real, 1e-16));
            for (int n = 0; n < size; n++)
            {
                root[i, n] = length * spectrum.EigenVectors[n, i];
            }
        }

        return root;
    }
}
