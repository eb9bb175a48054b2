namespace Qkd.Stages.Reconciliation;

/// <summary>How the decoder's work grows as the efficiency nears the code's threshold.</summary>
internal static class DecodingEffort
{
    /// <summary>The highest efficiency worth aiming at.</summary>
    public const double BestEfficiency = 0.982;

    private const double Threshold = 0.991;

    /// <summary>Decoding time in iterations.</summary>
    public static double Time(double efficiency) => 9 + 1.3 / (Threshold - Math.Min(efficiency, BestEfficiency));

    /// <summary>The gain in confidence an iteration below which a frame is slower than its efficiency explains.</summary>
    public static double LeastGain(double efficiency) => 0.22 / Time(efficiency);
}
