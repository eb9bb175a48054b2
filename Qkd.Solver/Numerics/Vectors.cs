using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Qkd.Solver.Numerics;

/// <summary>Arithmetic on padded rows of <see cref="Dense"/>, whose lengths are multiples of four.</summary>
internal static class Vectors
{
    [MethodImpl(MethodImplOptions.AggressiveInlining | MethodImplOptions.AggressiveOptimization)]
    public static double Dot(Span<double> a, Span<double> b)
    {
        Span<Vector256<double>> x = Lanes(a), y = Lanes(b);
        Vector256<double> sum = default;
        for (int i = 0; i < x.Length; i++)
        {
            sum = Vector256.MultiplyAddEstimate(x[i], y[i], sum);
        }

        return Vector256.Sum(sum);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining | MethodImplOptions.AggressiveOptimization)]
    public static void AddScaled(Span<double> target, double factor, Span<double> source)
    {
        Span<Vector256<double>> x = Lanes(target), y = Lanes(source);
        var scale = Vector256.Create(factor);
        for (int i = 0; i < x.Length; i++)
        {
            x[i] = Vector256.MultiplyAddEstimate(scale, y[i], x[i]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining | MethodImplOptions.AggressiveOptimization)]
    public static void Scale(Span<double> target, double factor)
    {
        foreach (ref Vector256<double> lane in Lanes(target))
        {
            lane *= factor;
        }
    }

    /// <summary>(a, b) becomes (cos·a − sin·b, sin·a + cos·b).</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining | MethodImplOptions.AggressiveOptimization)]
    public static void Rotate(Span<double> a, Span<double> b, double cos, double sin)
    {
        Span<Vector256<double>> x = Lanes(a), y = Lanes(b);
        for (int i = 0; i < x.Length; i++)
        {
            Vector256<double> first = x[i], second = y[i];
            x[i] = first * cos - second * sin;
            y[i] = first * sin + second * cos;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Span<Vector256<double>> Lanes(Span<double> row) => MemoryMarshal.Cast<double, Vector256<double>>(row);
}
