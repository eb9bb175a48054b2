using Qkd.Solver.Model;
using Qkd.Solver.Tradeoff;

namespace Qkd.Solver.Tuning;

/// <summary>The key that an honest link gives on average, with one candidate and without the frames' hashes.</summary>
internal static class ExpectedKey
{
    /// <summary>The bit error rates that our codes reconcile.</summary>
    public const double LowestErrorRate = 0.10, HighestErrorRate = 0.45;

    /// <summary>The one error rate that is as hard to reconcile as the link's classes of bits together.</summary>
    public static double EquivalentErrorRate(ProtocolSettings settings, LinkModel link) =>
        Shannon.ErrorRateAt(HonestStatistics.Capacity(settings, link.Detector, link.Channel));

    /// <summary>Bits a round; negative where the link gives no key.</summary>
    public static double Fraction(TradeoffEntry entry, LinkModel link) =>
        EntropyPerRound(entry, link) - Costs(new OperatingPoint(entry.Settings, entry.Alpha), link);

    public static bool IsReconcilable(ProtocolSettings settings, LinkModel link) => EquivalentErrorRate(settings, link) <= HighestErrorRate;

    /// <summary>Bits a session; 0 where the link gives no key, or no code reconciles it.</summary>
    public static long Bits(TradeoffEntry entry, LinkModel link) =>
        IsReconcilable(entry.Settings, link) ? (long)Math.Max(0, Fraction(entry, link) * link.Rounds) : 0;

    /// <summary>κ + f·q, in bits.</summary>
    public static double EntropyPerRound(TradeoffEntry entry, LinkModel link) =>
        entry.Kappa + HonestStatistics.Frequencies(entry.Settings, link.Detector, link.Channel).Zip(entry.F, (q, f) => q * f).Sum();

    /// <summary>What reconciliation discloses, in bits a round.</summary>
    public static double Leakage(ProtocolSettings settings, LinkModel link) =>
        2 * settings.PKey * HonestStatistics.KeptShare(settings, link.Detector, link.Channel)
        * (1 - link.Efficiency * HonestStatistics.Capacity(settings, link.Detector, link.Channel));

    /// <summary>What privacy amplification costs, in bits a round.</summary>
    public static double FiniteSizeCost(double alpha, LinkModel link) => (alpha / (alpha - 1) * Math.Log2(1 / link.EpsilonPa) - 2) / link.Rounds;

    public static double Costs(OperatingPoint point, LinkModel link) => Leakage(point.Settings, link) + FiniteSizeCost(point.Alpha, link);

    /// <summary>For a link without key, a sentence on what would give one.</summary>
    public static string Advice(OperatingPoint point, LinkModel link, CancellationToken cancellation = default) =>
        new Adviser(point, cancellation).Advise(link);
}
