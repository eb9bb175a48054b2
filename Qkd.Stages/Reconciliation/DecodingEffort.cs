namespace Qkd.Stages.Reconciliation;

/// <summary>How the decoder's work grows as the efficiency nears the code's threshold. Fitted to qkd bench ldpc at error rate 0.29.</summary>
internal static class DecodingEffort
{
    /// <summary>The highest efficiency worth aiming at.</summary>
    public const double BestEfficiency = 0.987;

    /// <summary>Decoding time, in nanoseconds a raw bit on one Zen 5 core.</summary>
    public static double Time(double efficiency) => 10 + 1.2 / (0.993 - Math.Min(efficiency, BestEfficiency));

    /// <summary>The gain in confidence an iteration below which a frame is slower than its efficiency explains.</summary>
    public static double LeastGain(double efficiency) => Math.Min(0.005, 0.18 * (0.99 - Math.Min(efficiency, BestEfficiency)));
}
