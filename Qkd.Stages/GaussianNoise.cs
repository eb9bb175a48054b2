using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Qkd.Stages;

/// <summary>
/// Complex Gaussian samples with E|z|² = 1, by the Box–Muller method, with tails that have no end. Its short series
/// reach single precision in their ranges, and are faster than the runtime's general functions.
/// </summary>
/// <param name="random">Gives eight bytes a sample: four for the radius, four for the angle.</param>
/// <param name="tails">Gives the further digits of the rare large radii.</param>
internal sealed class GaussianNoise(IRandomSource random, IRandomSource tails)
{
    public const int MaxSamples = 2048;

    private const float ToUnit = 1f / (1u << 31);
    private const int TailBits = 12, TailBelow = 1 << 31 - TailBits;

    private readonly ulong[] drawn = new ulong[MaxSamples];

    /// <summary>Writes <paramref name="count"/> samples. The spans must have room for whole vectors.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Fill(int count, Span<float> re, Span<float> im)
    {
        random.Fill(MemoryMarshal.AsBytes(drawn.AsSpan(0, count)));
        int vectors = (count + Vector256<float>.Count - 1) / Vector256<float>.Count;
        ReadOnlySpan<Vector256<ulong>> words = MemoryMarshal.Cast<ulong, Vector256<ulong>>(drawn);
        Span<Vector256<float>> x = MemoryMarshal.Cast<float, Vector256<float>>(re)[..vectors], y = MemoryMarshal.Cast<float, Vector256<float>>(im)[..vectors];

        // In one loop the steps would wait on each other for longer than the processor can look ahead.
        for (int i = 0; i < x.Length; i++)
        {
            x[i] = -Log((Vector256.ConvertToSingle(Radial(words, i)) + Vector256.Create(0.5f)) * ToUnit);
        }

        for (int i = 0; i < x.Length; i++)
        {
            if (Vector256.LessThanAny(Radial(words, i), Vector256.Create(TailBelow)))
            {
                x[i] = WithTails(x[i], Radial(words, i), count - i * Vector256<float>.Count);
            }
        }

        for (int i = 0; i < x.Length; i++)
        {
            (Vector256<float> sin, Vector256<float> cos) = Direction(Vector256.Narrow(words[2 * i] >> 32, words[2 * i + 1] >> 32).AsInt32());
            Vector256<float> radius = Vector256.Sqrt(Vector256.Abs(x[i]));
            (x[i], y[i]) = (radius * cos, radius * sin);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<int> Radial(ReadOnlySpan<Vector256<ulong>> words, int vector) =>
        Vector256.Narrow(words[2 * vector], words[2 * vector + 1]).AsInt32() >>> 1;

    /// <summary>With x = 2^e·m and m within a factor √2 of 1, ln x = e·ln 2 + 2·artanh((m − 1)/(m + 1)).</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<float> Log(Vector256<float> x)
    {
        const int MantissaBits = 23;
        Vector256<int> exponent = (x.AsInt32() - Vector256.Create(0.70710678f).AsInt32()) >> MantissaBits;
        Vector256<float> one = Vector256<float>.One, m = (x.AsInt32() - (exponent << MantissaBits)).AsSingle(), s = (m - one) / (m + one), square = s * s;
        Vector256<float> series = one + square * (Vector256.Create(1 / 3f) + square * (Vector256.Create(1 / 5f) + square * (1 / 7f)));
        return Vector256.ConvertToSingle(exponent) * 0.69314718f + 2 * s * series;
    }

    /// <summary>A uniform direction: an angle in the right half-plane, mirrored if the lowest bit is set.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (Vector256<float> Sin, Vector256<float> Cos) Direction(Vector256<int> bits)
    {
        Vector256<float> angle = Vector256.ConvertToSingle(bits) * (MathF.PI / 2 * ToUnit), square = angle * angle, one = Vector256<float>.One;
        Vector256<float> sin = Term(6, Term(20, Term(42, Term(72, Term(110, one, square), square), square), square), square);
        Vector256<float> cos = Term(2, Term(12, Term(30, Term(56, Term(90, Term(132, one, square), square), square), square), square), square);
        return (angle * sin, cos ^ (bits << 31).AsSingle());

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        static Vector256<float> Term(float divisor, Vector256<float> rest, Vector256<float> square) => Vector256<float>.One - square * (1 / divisor) * rest;
    }

    /// <summary>|z|² is exponential, so beyond any threshold it is that threshold plus a fresh draw of itself.</summary>
    private Vector256<float> WithTails(Vector256<float> power, Vector256<int> radial, int lanes)
    {
        Span<uint> fresh = stackalloc uint[1];
        for (int lane = 0; lane < Math.Min(lanes, Vector256<int>.Count); lane++)
        {
            int digits = radial[lane], thresholds = 0;
            for (; digits < TailBelow; thresholds++)
            {
                tails.Fill(MemoryMarshal.AsBytes(fresh));
                digits = (int)(fresh[0] >> 1);
            }

            if (thresholds > 0)
            {
                power = power.WithElement(lane, (float)(thresholds * TailBits * Math.Log(2) - Math.Log((digits + 0.5) * ToUnit)));
            }
        }

        return power;
    }
}
