using Qkd.Storage.History;

namespace Qkd.Web.Dashboard;

/// <summary>One term of the way from a session's raw key to its secret key.</summary>
/// <param name="Bits">What the term takes away.</param>
internal sealed record BitBudget(string Name, double Bits)
{
    /// <summary>The terms that lead from the raw bits to ℓ before rounding; none if the session ended before its decision.</summary>
    public static BitBudget[] Of(SessionReport report) => report is { Reconciliation: { } leak, Decision: { } decision }
        ?
        [
            new("What Eve may know", leak.RawBits - decision.EntropyBits),
            new("Syndromes", leak.SyndromeBits),
            new("Rescue bits", leak.RescueBits),
            new("Failed frames", leak.FailedFrameBits),
            new("Hashes and answers", leak.HashBits + leak.FeedbackBits),
            new("Finite size", decision.FiniteSizeBits),
        ]
        : [];
}
