using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using MathNet.Numerics.LinearAlgebra;
using Samples = System.Runtime.Intrinsics.Vector512<float>;

namespace Qkd.CodeDesign;

/// <summary>
/// Two descriptions of a message's density, sixteen numbers each, and the linear maps between them. A message is a mixture of
/// binary symmetric channels with x = tanh(L/2). The means of the waves cos(ωL)/cosh(L/2) multiply at a bit, and the means of the
/// powers x^2m multiply at a check. The maps are least-squares fits of each set of functions by the other.
/// </summary>
internal static class Spectrum
{
    public const int Size = 16;

    private const double Ridge = 1e-4, Pinned = 1e3;

    private static readonly int[] Exponents = [1, 2, 3, 4, 5, 7, 10, 14, 20, 28, 40, 56, 80, 113, 160, 226];
    private static readonly double[] CheckGrid = Grid(9), BitGrid = Grid(16);
    private static readonly Matrix<double> ByPowers = Fitter(CheckGrid, Power);

    /// <summary>From one less the waves to the powers.</summary>
    public static Samples[] ToPowers { get; } = Rows(Fitter(BitGrid, (k, x) => 1 - Wave(k, x)) * Tabulate(BitGrid, Power));

    /// <summary>From the powers of a check's other bits to one less the waves of its message, if its parity has this error rate.</summary>
    public static Samples[] ToWaves(double errorRate) =>
        Rows(ByPowers * Tabulate(CheckGrid, (k, x) => 1 - Wave(k, (1 - 2 * errorRate) * x)));

    /// <summary>The waves of a key bit alone.</summary>
    public static Samples Waves(double errorRate) =>
        Vector512.Create([.. Enumerable.Range(0, Size).Select(k => (float)Wave(k, 1 - 2 * errorRate))]);

    /// <param name="samples">In memory, from where each is spread over a vector for free.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Samples Apply(ReadOnlySpan<Samples> map, ref Samples samples)
    {
        // Four sums, so that the additions overlap.
        map = map[..Size];
        ReadOnlySpan<float> x = MemoryMarshal.CreateReadOnlySpan(ref Unsafe.As<Samples, float>(ref samples), Size);
        return Sum(map, x, 0) + Sum(map, x, 4) + (Sum(map, x, 8) + Sum(map, x, 12));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Samples Sum(ReadOnlySpan<Samples> map, ReadOnlySpan<float> x, int from)
    {
        Samples sum = Vector512.FusedMultiplyAdd(map[from + 1], Vector512.Create(x[from + 1]), map[from] * x[from]);
        sum = Vector512.FusedMultiplyAdd(map[from + 2], Vector512.Create(x[from + 2]), sum);
        return Vector512.FusedMultiplyAdd(map[from + 3], Vector512.Create(x[from + 3]), sum);
    }

    private static double Power(int k, double x) => Math.Pow(x, 2 * Exponents[k]);

    private static double Wave(int k, double x) =>
        x < 1 ? Math.Sqrt(1 - x * x) * Math.Cos((0.18 * k + 0.004 * k * k) * 2 * Math.Atanh(x)) : 0;

    private static double[] Grid(double largestLlr) => [.. Enumerable.Range(1, 160).Select(i => Math.Tanh(largestLlr * i / 320)), 1];

    private static Matrix<double> Tabulate(double[] grid, Func<int, double, double> function) =>
        Matrix<double>.Build.Dense(grid.Length, Size, (point, k) => function(k, grid[point]));

    /// <summary>From values on the grid to coefficients. Weak and sure messages weigh most, since decoding begins and ends with them.</summary>
    private static Matrix<double> Fitter(double[] grid, Func<int, double, double> basis)
    {
        Matrix<double> weights = Matrix<double>.Build.DenseOfDiagonalArray(
            Array.ConvertAll(grid, x => x < 1 ? 1 / (x * x * Math.Pow(1 - x * x, 0.125)) : Pinned));
        Matrix<double> design = (weights * Tabulate(grid, basis)).Stack(Ridge * Matrix<double>.Build.DenseIdentity(Size));
        return design.QR().Solve(weights.Stack(Matrix<double>.Build.Dense(Size, grid.Length)));
    }

    private static Samples[] Rows(Matrix<double> map) =>
        [.. map.ToRowArrays().Select(row => Vector512.Create(Array.ConvertAll(row, value => (float)value)))];
}
