namespace Qkd.Stages.Reconciliation;

/// <summary>How the decoder's work grows as the efficiency nears the code's threshold. Fitted to the soft profile's classes at 5 km.</summary>
internal static class DecodingEffort
{
    /// <summary>The highest efficiency worth aiming at.</summary>
    public const double BestEfficiency = 0.987;

    /// <summary>Up to here a quick matrix takes less time than a soft one, and needs no rescue.</summary>
    public const double QuickEfficiency = 0.935;

    /// <summary>Encoding at both parties, the traffic, correcting and hashing, whatever the efficiency.</summary>
    private const double Handling = 6;

    /// <summary>The time to reconcile, in nanoseconds a raw bit on one Zen 5 core.</summary>
    /// <param name="quick">Whether a quick matrix serves where it is better.</param>
    public static double Time(double efficiency, bool quick = false) => Handling + (quick && efficiency <= QuickEfficiency
        ? 2 + 0.3 / (0.968 - efficiency)
        : 3.5 + 0.5 / (0.993 - Math.Min(efficiency, BestEfficiency)));

    /// <summary>The gain in confidence an iteration below which a frame is slower than its efficiency explains.</summary>
    public static double LeastGain(double efficiency) => Math.Min(0.005, 0.18 * (0.99 - Math.Min(efficiency, BestEfficiency)));
}
