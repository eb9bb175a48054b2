using System.Runtime.CompilerServices;

namespace Qkd.Solver.Numerics;

internal static class Cholesky
{
    /// <summary>Replaces the upper triangle of a symmetric matrix by U, with UᵀU the matrix. False if it is not positive definite.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static bool TryFactor(Dense matrix)
    {
        for (int panel = 0; panel < matrix.Rows; panel += Dense.Tile)
        {
            int end = Math.Min(panel + Dense.Tile, matrix.Rows);
            matrix.AddInner(-1, matrix, matrix, upper: true, depth: panel, panel, end);
            for (int i = panel; i < end; i++)
            {
                if (!(matrix[i, i] > 0))
                {
                    return false;
                }

                matrix.Row(i)[panel..i].Clear();
                Span<double> row = matrix.Row(i)[panel..];
                Vectors.Scale(row, 1 / Math.Sqrt(matrix[i, i]));
                for (int below = i + 1; below < end; below++)
                {
                    Vectors.AddScaled(matrix.Row(below)[panel..], -matrix[i, below], row);
                }
            }
        }

        return true;
    }

    /// <summary>Replaces a padded vector b by x, with UᵀU·x = b.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Solve(Dense factor, Span<double> b)
    {
        for (int i = 0; i < factor.Rows; i++)
        {
            int panel = i / Dense.Tile * Dense.Tile;
            double x = b[i] / factor[i, i];
            Vectors.AddScaled(b[panel..], -x, factor.Row(i)[panel..]);
            b[i] = x;
        }

        for (int i = factor.Rows - 1; i >= 0; i--)
        {
            int panel = i / Dense.Tile * Dense.Tile;
            double known = b[i];
            b[i] = 0;
            b[i] = (known - Vectors.Dot(b[panel..], factor.Row(i)[panel..])) / factor[i, i];
        }
    }
}
