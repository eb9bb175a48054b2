using System.Numerics;
using System.Runtime.CompilerServices;
using MathNet.Numerics.IntegralTransforms;

namespace Qkd.Stages.Waveforms;

internal static class Spectrum
{
    /// <summary>The power in each bin under a Hann window, scaled so that white noise keeps its own. The input is overwritten.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double[] Of(Complex[] field)
    {
        Complex wave = 1, stride = Phasors.Turn(Math.Tau / field.Length);
        double gain = Math.Sqrt(2.0 / (3 * field.Length));
        for (int i = 0; i < field.Length; i++)
        {
            field[i] *= gain * (1 - wave.Real);
            wave *= stride;
        }

        Fourier.Forward(field, FourierOptions.NoScaling);
        return Array.ConvertAll(field, bin => bin.Power());
    }

    /// <summary>Where a line lies that peaks in or beside this bin, by a parabola through the logarithms.</summary>
    public static double PeakNear(double[] power, int bin)
    {
        bin = Enumerable.Range(bin - 1, 3).MaxBy(near => power[near]);
        (double below, double top, double above) = (Math.Log(power[bin - 1]), Math.Log(power[bin]), Math.Log(power[bin + 1]));
        double shift = (above - below) / (2 * (2 * top - below - above));
        return bin + (Math.Abs(shift) < 1 ? shift : 0);
    }
}
