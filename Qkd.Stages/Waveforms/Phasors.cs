using System.Numerics;
using System.Runtime.CompilerServices;

namespace Qkd.Stages.Waveforms;

/// <summary>Complex arithmetic without the runtime's guards against overflow, which cost more than the rest.</summary>
internal static class Phasors
{
    public static Complex Turn(double radians)
    {
        (double sin, double cos) = Math.SinCos(radians);
        return new Complex(cos, sin);
    }

    public static double Sinc(double x) => x == 0 ? 1 : double.SinPi(x) / (Math.PI * x);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Power(this Complex z) => z.Real * z.Real + z.Imaginary * z.Imaginary;

    /// <summary>The product with the other's conjugate.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Complex Against(this Complex z, Complex other) =>
        new(z.Real * other.Real + z.Imaginary * other.Imaginary, z.Imaginary * other.Real - z.Real * other.Imaginary);

    /// <summary>Of magnitude 1 whatever the input, so that no pilot can change a round's gain.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Complex Direction(this Complex z)
    {
        double power = z.Power();
        return power > 1e-200 ? z * (1 / Math.Sqrt(power)) : Complex.One;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Complex Inner(ReadOnlySpan<Complex> values, ReadOnlySpan<Complex> others)
    {
        Complex sum = 0;
        for (int i = 0; i < Math.Min(values.Length, others.Length); i++)
        {
            sum += values[i].Against(others[i]);
        }

        return sum;
    }

    public static double MeanPower(ReadOnlySpan<Complex> values) => Inner(values, values).Real / values.Length;

    /// <summary>The buffer's first elements, after growing it if it is too short.</summary>
    public static Span<T> Reserve<T>(ref T[] buffer, int count)
    {
        buffer = buffer.Length < count ? new T[count + count / 8] : buffer;
        return buffer.AsSpan(0, count);
    }
}
