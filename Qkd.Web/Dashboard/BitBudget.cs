using Qkd.Solver.Model;
using Qkd.Stages.Estimation;
using Qkd.Stages.Reconciliation;
using Qkd.Stages.Records;

namespace Qkd.Web.Dashboard;

/// <summary>One term of the way from a session's raw key to its secret key.</summary>
/// <param name="Bits">What the term takes away.</param>
internal sealed record BitBudget(string Name, double Bits)
{
    /// <summary>The terms that lead from the raw bits to ℓ before rounding; none if the session ended before its entry was chosen.</summary>
    public static BitBudget[] Of(SessionReport report)
    {
        if (report is not { Reconciliation: { } leak, Decision: { } decision, Estimate: { } estimate })
        {
            return [];
        }

        BitBudget[] leaked = report.Reconciled() is null
            ? [new("A perfect code would leak", leak.RawBits * (1 - Capacity(report, estimate)))]
            :
            [
                new("Syndromes", leak.SyndromeBits),
                new("Rescue bits", leak.RescueBits),
                new("Failed frames", leak.FailedFrameBits),
                new("Hashes and answers", leak.HashBits + leak.FeedbackBits),
            ];
        return
        [
            new("Not proven secret", leak.RawBits - decision.EntropyBits),
            .. leaked.Where(term => term.Bits > 0),
            new("Finite size", decision.FiniteSizeBits),
        ];
    }

    private static double Capacity(SessionReport report, ChannelEstimate estimate) => RawKeyChannel.Of(
        report.Settings.ToSettings(), report.Counts, estimate, new Detector(report.Calibration!.EtaD, report.Calibration.NuEl)).Capacity;
}
