using MathNet.Numerics;

namespace Qkd.Solver.Model;

/// <summary>
/// Where even the honest light exceeds a cutoff, a bound within it credits entropy that is not there. No certified κ depends on this:
/// the optimiser sizes its uncertified solves by it, and the audit applies it to records that assumed a cutoff.
/// </summary>
internal static class PhotonCutoff
{
    /// <summary>The largest doubt that is accepted, as a share of the key.</summary>
    private const double Tolerated = 0.05;

    /// <summary>K times the honest light's weight above the cutoff: a generous measure of the false entropy, in bits a round.</summary>
    public static double Doubt(ProtocolSettings settings, double alpha, Channel channel) => alpha / (alpha - 1) * WeightAbove(settings, channel);

    /// <summary>Why a key of so many bits a round must not be believed, or null.</summary>
    public static string? FindFault(ProtocolSettings settings, double alpha, Channel channel, double keyFraction) =>
        keyFraction > 0 && Doubt(settings, alpha, channel) > Tolerated * keyFraction
            ? $"a share of {WeightAbove(settings, channel):0.0e0} of the light at Bob has more photons than the cutoff of {settings.Cutoff}, "
                + "which could inflate the key: raise the cutoff, or lower gamma"
            : null;

    /// <summary>The photon-number tail of a displaced thermal state.</summary>
    public static double WeightAbove(ProtocolSettings settings, Channel channel)
    {
        double coherent = channel.Transmittance * settings.Gamma * settings.Gamma;
        double thermal = channel.Transmittance * Math.Max(0, channel.ExcessNoise) / 2;
        double within = 0;
        for (int n = 0; n <= settings.Cutoff; n++)
        {
            for (int j = 0; j <= n; j++)
            {
                within += SpecialFunctions.Binomial(n, j) * Math.Pow(thermal, n - j) * Math.Pow(coherent, j)
                    / (SpecialFunctions.Factorial(j) * Math.Pow(1 + thermal, n + j + 1));
            }
        }

        return Math.Max(0, 1 - within * Math.Exp(-coherent / (1 + thermal)));
    }
}
