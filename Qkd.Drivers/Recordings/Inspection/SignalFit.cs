using System.Numerics;
using MathNet.Numerics;
using Qkd.Stages.Estimation;

namespace Qkd.Drivers.Recordings.Inspection;

/// <summary>Bob's outcomes as a complex gain times Alice's unit state, plus a constant, plus noise.</summary>
internal sealed class SignalFit
{
    private readonly Complex[] sums = new Complex[4];
    private double power;

    /// <summary>Rounds by symbol.</summary>
    public long[] Counts { get; } = new long[4];

    public long Rounds => Counts.Sum();

    public Complex Gain => Sum(symbol => Complex.Conjugate(AlignmentSearch.States[symbol]) * (MeanOf(symbol) - Zero)) / 4;

    /// <summary>What the gain would be if the outcomes were mirrored.</summary>
    public Complex MirroredGain => Sum(symbol => Complex.Conjugate(AlignmentSearch.States[symbol] * (MeanOf(symbol) - Zero))) / 4;

    /// <summary>The centre of the four clouds.</summary>
    public Complex Zero => Sum(MeanOf) / 4;

    /// <summary>E|y − mean|², as the protocol sees it: about the ideal points, and with any offset from zero.</summary>
    public double Noise =>
        power / Rounds - AlignmentSearch.Power(Sum(symbol => Complex.Conjugate(AlignmentSearch.States[symbol]) * sums[symbol]) / Rounds);

    /// <summary>The variance within the clouds, whatever their centre.</summary>
    public double Spread => (power - Enumerable.Range(0, 4).Sum(symbol => Counts[symbol] * AlignmentSearch.Power(MeanOf(symbol)))) / Rounds;

    /// <summary>The standard error of the gain in any one direction.</summary>
    public double GainError => Math.Sqrt(Math.Max(Spread, 0) / (2 * Rounds));

    /// <summary>Once the rotation and the offset from zero are removed, and with no round discarded.</summary>
    public double BitErrorRate => SpecialFunctions.Erfc(Gain.Magnitude / Math.Sqrt(2 * Math.Max(Spread, double.Epsilon))) / 2;

    public Complex MeanOf(int symbol) => sums[symbol] / Math.Max(Counts[symbol], 1);

    public void Append(ReadOnlySpan<byte> symbols, ReadOnlySpan<float> re, ReadOnlySpan<float> im)
    {
        for (int i = 0; i < symbols.Length; i++)
        {
            var outcome = new Complex(re[i], im[i]);
            sums[symbols[i]] += outcome;
            power += AlignmentSearch.Power(outcome);
            Counts[symbols[i]]++;
        }
    }

    /// <summary>For outcomes in amplitude units. The errors are statistical, plus those of the calibration to first order.</summary>
    public ChannelEstimate Estimate(double gamma, Calibration calibration, double phase)
    {
        double amplitude = Gain.Magnitude, relativeError = GainError / amplitude, efficiency = amplitude * amplitude / (gamma * gamma);
        double transmittance = efficiency / calibration.Detector.EtaD, excessNoise = 2 * (Noise - 1 - calibration.Detector.NuEl) / efficiency;
        double z = amplitude / Math.Sqrt(Spread);
        return new ChannelEstimate(
            transmittance, excessNoise, phase, BitErrorRate,
            TransmittanceError: transmittance * double.Hypot(2 * relativeError, calibration.ShotNoiseError),
            ExcessNoiseError: double.Hypot(2 * Noise * RelativeNoiseError(Rounds, calibration) / efficiency, 2 * relativeError * excessNoise),
            PhaseError: relativeError,
            BitErrorRateError: Math.Exp(-z * z / 2) / Constants.Sqrt2Pi * z * relativeError);
    }

    /// <summary>Of the noise against the vacuum's, 1 + νel. The calibration's share is taken at its upper bound.</summary>
    public static double RelativeNoiseError(long rounds, Calibration? calibration) => double.Hypot(1 / Math.Sqrt(rounds), calibration?.ShotNoiseError ?? 0);

    private static Complex Sum(Func<int, Complex> term) => term(0) + term(1) + term(2) + term(3);
}
