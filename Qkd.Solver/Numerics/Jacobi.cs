using System.Runtime.CompilerServices;

namespace Qkd.Solver.Numerics;

/// <summary>The one-sided Jacobi method, which finds small singular values of a matrix with graded rows to full relative accuracy.</summary>
internal static class Jacobi
{
    private const int MostSweeps = 40;
    private const double Orthogonal = 1e-15, NearlyOrthogonal = 1e-9;

    /// <summary>
    /// Rotates the rows until they are orthogonal, longest first, and returns their squared lengths.
    /// The rows of <paramref name="follower"/> undergo the same rotations.
    /// </summary>
    public static double[] OrthogonaliseRows(Dense matrix, Dense? follower = null) => Orthogonalise(matrix, follower, complex: false);

    /// <summary>The same for rows that hold their real parts and then their imaginary parts, a multiple of four of each.</summary>
    public static double[] OrthogonaliseComplexRows(Dense matrix) => Orthogonalise(matrix, null, complex: true);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double[] Orthogonalise(Dense matrix, Dense? follower, bool complex)
    {
        var squares = new double[matrix.Rows];
        bool settled = false;
        for (int sweep = 0; ; sweep++)
        {
            SortRows(matrix, follower, squares);
            if (settled || sweep == MostSweeps)
            {
                return squares;
            }

            settled = true;
            // Pairs with equal i + j share no row, so the processor overlaps their square roots and divisions.
            for (int sum = 1; sum < 2 * matrix.Rows - 2; sum++)
            {
                for (int i = Math.Max(0, sum - matrix.Rows + 1), j = sum - i; i < j; i++, j--)
                {
                    double overlap = Vectors.Dot(matrix.Row(i), matrix.Row(j)), lengths = squares[i] * squares[j];
                    double imaginary = complex ? ImaginaryOverlap(matrix.Row(i), matrix.Row(j)) : 0;
                    double squared = overlap * overlap + imaginary * imaginary;
                    if (!(squared > Orthogonal * Orthogonal * lengths))
                    {
                        continue;
                    }

                    if (complex)
                    {
                        // A phase on one row makes the overlap real.
                        double size = Math.Sqrt(squared);
                        int parts = matrix.Columns / 2;
                        Vectors.Rotate(matrix.Row(j)[..parts], matrix.Row(j)[parts..], overlap / size, -imaginary / size);
                        overlap = size;
                    }

                    // Convergence is quadratic, so a sweep of small rotations is the last.
                    settled &= overlap * overlap < NearlyOrthogonal * NearlyOrthogonal * lengths;
                    double half = (squares[j] - squares[i]) / 2;
                    double tan = overlap / (half + Math.CopySign(Math.Sqrt(half * half + overlap * overlap), half));
                    double cos = 1 / Math.Sqrt(1 + tan * tan);
                    Rotate(matrix, follower, i, j, cos, cos * tan);
                    squares[i] -= tan * overlap;
                    squares[j] += tan * overlap;
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double ImaginaryOverlap(Span<double> a, Span<double> b)
    {
        int half = a.Length / 2;
        return Vectors.Dot(a[..half], b[half..]) - Vectors.Dot(a[half..], b[..half]);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void SortRows(Dense matrix, Dense? follower, double[] squares)
    {
        for (int i = 0; i < squares.Length; i++)
        {
            squares[i] = Vectors.Dot(matrix.Row(i), matrix.Row(i));
        }

        for (int i = 0; i < squares.Length; i++)
        {
            int longest = i;
            for (int j = i + 1; j < squares.Length; j++)
            {
                longest = squares[j] > squares[longest] ? j : longest;
            }

            if (longest != i)
            {
                Rotate(matrix, follower, i, longest, 0, 1);
                (squares[i], squares[longest]) = (squares[longest], squares[i]);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Rotate(Dense matrix, Dense? follower, int i, int j, double cos, double sin)
    {
        Vectors.Rotate(matrix.Row(i), matrix.Row(j), cos, sin);
        if (follower is not null)
        {
            Vectors.Rotate(follower.Row(i), follower.Row(j), cos, sin);
        }
    }
}
