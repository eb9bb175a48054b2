using System.Numerics;
using MathNet.Numerics.IntegralTransforms;
using Qkd.Solver.Model;

namespace Qkd.Drivers.Recordings.Inspection;

/// <summary>Finds the offset, mirroring and numbering of symbols under which the first rounds of two recordings agree best.</summary>
internal static class AlignmentSearch
{
    public const int Rounds = 1 << 18;

    /// <summary>Of a squared correlation, in its variances. Chance passes it at one of all offsets less than once in 10^6 searches.</summary>
    private const double Threshold = 30;

    /// <summary>Unit vectors towards Alice's states, by symbol.</summary>
    public static readonly Complex[] States = [.. Enumerable.Range(0, 4).Select(symbol => Complex.FromPolarCoordinates(1, ProtocolSettings.AngleOf(symbol)))];

    /// <summary>Leaves the rotation at 0. Null if the recordings are not correlated.</summary>
    /// <param name="readings">Alice's symbols under each constellation that her file allows.</param>
    /// <param name="outcomes">Bob's, about their mean.</param>
    public static Alignment? Find(IReadOnlyList<(Constellation Constellation, byte[] Symbols)> readings, Complex[] outcomes)
    {
        int sent = readings[0].Symbols.Length, size = (int)BitOperations.RoundUpToPowerOf2((uint)(sent + outcomes.Length));
        Complex[] received = Spectrum(outcomes, size), correlation = new Complex[size];
        double strongest = Threshold * Math.Min(sent, outcomes.Length) * outcomes.Average(Power);
        Alignment? best = null;
        foreach ((Constellation constellation, byte[] symbols) in readings)
        {
            Complex mean = symbols.Aggregate(Complex.Zero, (sum, symbol) => sum + States[symbol]) / sent;
            Complex[] states = Spectrum(symbols.Select(symbol => States[symbol] - mean), size);
            foreach (bool mirror in (bool[])[false, true])
            {
                // The spectrum of a conjugate is the conjugate spectrum, backwards.
                for (int k = 0; k < size; k++)
                {
                    correlation[k] = received[k] * (mirror ? states[-k & size - 1] : Complex.Conjugate(states[k]));
                }

                Fourier.Inverse(correlation, FourierOptions.Matlab);
                int peak = Enumerable.Range(0, size).MaxBy(lag => Power(correlation[lag]));
                if (Power(correlation[peak]) > strongest)
                {
                    strongest = Power(correlation[peak]);
                    best = new Alignment(constellation, peak < outcomes.Length ? peak : peak - size, mirror);
                }
            }
        }

        return best;
    }

    public static double Power(Complex value) => value.Real * value.Real + value.Imaginary * value.Imaginary;

    private static Complex[] Spectrum(IEnumerable<Complex> values, int size)
    {
        Complex[] padded = [.. values.Concat(Enumerable.Repeat(Complex.Zero, size)).Take(size)];
        Fourier.Forward(padded, FourierOptions.Matlab);
        return padded;
    }
}
