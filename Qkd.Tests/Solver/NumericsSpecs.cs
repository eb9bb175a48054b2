using MathNet.Numerics.LinearAlgebra;
using Qkd.Solver.Numerics;

namespace Qkd.Tests.Solver;

public class NumericsSpecs
{
    private readonly Random random = new(1);

    [Theory]
    [InlineData(1, 1, 1)]
    [InlineData(11, 5, 13)]
    [InlineData(44, 121, 16)]
    public void Products_equal_MathNets(int depth, int rows, int columns)
    {
        Matrix<double> a = Random(depth, rows), b = Random(depth, columns);
        Assert.InRange((Plain(Dense.Inner(Padded(a), Padded(b))) - a.Transpose() * b).InfinityNorm(), 0, 1e-12);
    }

    [Theory]
    [InlineData(4)]
    [InlineData(8)]
    [InlineData(67)]
    public void Cholesky_solves_as_MathNet_does_and_refuses_an_indefinite_matrix(int size)
    {
        Matrix<double> root = Random(2 * size, size), matrix = root.Transpose() * root, right = Random(1, size);
        Dense factor = Padded(matrix), solution = Padded(right);
        Assert.True(Cholesky.TryFactor(factor));
        Cholesky.Solve(factor, solution.Row(0));
        Assert.InRange((Plain(solution).Row(0) - matrix.Solve(right.Row(0))).InfinityNorm(), 0, 1e-11);

        matrix[size - 1, size - 1] = 0;
        Assert.False(Cholesky.TryFactor(Padded(matrix)));
    }

    [Fact]
    public void Jacobi_finds_MathNets_singular_values_and_the_rotation()
    {
        Matrix<double> matrix = Random(11, 44);
        Dense rows = Padded(matrix), rotation = Padded(CreateMatrix.DenseIdentity<double>(11));
        Assert.Equal(matrix.Svd().S, Jacobi.OrthogonaliseRows(rows, rotation).Select(Math.Sqrt), (a, b) => Math.Abs(a - b) < 1e-13);
        Assert.InRange((Plain(rotation) * matrix - Plain(rows)).InfinityNorm(), 0, 1e-12);
    }

    [Fact]
    public void Jacobi_keeps_the_determinant_of_rows_graded_over_forty_decades()
    {
        Matrix<double> matrix = Random(11, 11);
        double[] squares = Jacobi.OrthogonaliseRows(Padded(matrix.MapIndexed((row, _, value) => value * Math.Pow(1e-4, row))));
        Assert.Equal(Math.Log10(Math.Abs(matrix.Determinant())) - 4 * 55, squares.Sum(Math.Log10) / 2, 1e-10);
    }

    [Theory]
    [InlineData(0.3, 1e-20, 0.01)]
    [InlineData(0.5, 0.25, 0.5)]
    [InlineData(0.5, 0.25, 1e-3)]
    public void Divided_differences_equal_their_definition_and_become_the_derivative(double x, double y, double t)
    {
        Assert.Equal(1, DividedDifference.OfPower(x, y, t, Math.Pow(y, t)) * (x - y) / (Math.Pow(x, t) - Math.Pow(y, t)), 1e-12);
        Assert.Equal(1, DividedDifference.OfPower(y * (1 + 1e-15), y, t, Math.Pow(y, t)) / (t * Math.Pow(y, t - 1)), 1e-13);
    }

    private static Dense Padded(Matrix<double> matrix) => Dense.Of(matrix.RowCount, matrix.ColumnCount, matrix.At);

    private static Matrix<double> Plain(Dense matrix) => CreateMatrix.Dense(matrix.Rows, matrix.Columns, (i, j) => matrix[i, j]);

    private Matrix<double> Random(int rows, int columns) => CreateMatrix.Dense(rows, columns, (_, _) => random.NextDouble() - 0.5);
}
