using System.Numerics;
using System.Runtime.CompilerServices;

namespace Qkd.Stages.Screening;

/// <summary>Counts samples that equal the one before exactly: a buffer that was never filled, or a digitiser that holds its last value.</summary>
internal sealed class HeldValues
{
    /// <summary>A grid finer than this, in amplitude units, may go undetected.</summary>
    private const double FinestStep = 1e-3;

    /// <summary>A real digitiser's levels are unevenly wide, which makes equal neighbours a little more common.</summary>
    private const double Unevenness = 1.25;

    private const double HarmlessShare = 1e-5;

    private long pairs, heldRe, heldIm, heldBoth;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Append(ReadOnlySpan<float> re, ReadOnlySpan<float> im)
    {
        Vector<int> real = default, imaginary = default, both = default;
        int at = 1;
        for (; at + Vector<float>.Count <= re.Length; at += Vector<float>.Count)
        {
            Vector<int> sameRe = Vector.Equals(new Vector<float>(re[at..]), new Vector<float>(re[(at - 1)..]));
            Vector<int> sameIm = Vector.Equals(new Vector<float>(im[at..]), new Vector<float>(im[(at - 1)..]));
            (real, imaginary, both) = (real - sameRe, imaginary - sameIm, both - (sameRe & sameIm));
        }

        pairs += at - 1;
        (heldRe, heldIm, heldBoth) = (heldRe + Vector.Sum(real), heldIm + Vector.Sum(imaginary), heldBoth + Vector.Sum(both));
    }

    /// <param name="noise">The least E|y − mean|² in front of the digitiser. Nothing wider puts two samples on one level more often.</param>
    public DeviceFault? FindFault(Grid grid, double noise)
    {
        double ByChance(double step) => Math.Max(step, FinestStep) / Math.Sqrt(Math.Tau * noise);
        (double re, double im) = (ByChance(grid.StepRe), ByChance(grid.StepIm));
        return Judge(heldBoth, re * im, "") ?? Judge(heldRe, re, " in the real part") ?? Judge(heldIm, im, " in the imaginary part");
    }

    private DeviceFault? Judge(long held, double byChance, string where)
    {
        double allowed = pairs * (Unevenness * byChance + HarmlessShare);
        return held > allowed && Chance.Deviance(held, allowed) > Chance.Surprise(3)
            ? new(FaultKind.HeldValues, $"repeat the sample before{where} in {(double)held / pairs:P3} of the rounds; "
                + "look for dropouts, a buffer that was not filled, rounds written twice or a digitiser that holds its last value")
            : null;
    }
}
