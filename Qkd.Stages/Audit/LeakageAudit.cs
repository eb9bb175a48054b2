using Qkd.Solver.Model;
using Qkd.Stages.Decision;
using Qkd.Stages.Estimation;
using Qkd.Stages.Hashing;
using Qkd.Stages.Reconciliation;
using Qkd.Stages.Records;
using static Qkd.Stages.Audit.AuditCheck;

namespace Qkd.Stages.Audit;

/// <summary>Holds a record's λ and εEC to what <see cref="Leakage"/> charges for any session with its frames.</summary>
internal sealed class LeakageAudit(SessionReport report, ReconciliationReport leak, double epsilonEc)
{
    private const int StandardErrors = 6;

    private readonly ProtocolSettings settings = report.Settings.ToSettings();

    private int Confirmed => leak.Frames - leak.FailedFrames;

    /// <summary>Frames differ in length by one bit at most.</summary>
    private long ShortestFrame => leak.RawBits / leak.Frames;

    /// <param name="estimate">The channel that the counts show. Asked for only where a key is claimed.</param>
    public string? FindFault(Func<ChannelEstimate> estimate, Detector detector) => Sums()
        ?? (leak.Frames == 0 ? Unreconciled() : FailedFrames() ?? Tags())
        ?? (report.Outcome == SessionOutcome.Key ? Parities(estimate(), detector) : null);

    private string? Sums()
    {
        long[] terms = [leak.SyndromeBits, leak.RescueBits, leak.FailedFrameBits, leak.HashBits, leak.FeedbackBits];
        return Unless(leak.RawBits == 2 * settings.KeptRounds(report.Counts), $"{leak.RawBits} raw bits are not two for each kept key round")
            ?? Unless(terms.All(bits => bits >= 0) && terms.Aggregate(Int128.Zero, (total, bits) => total + bits) == leak.LeakedBits,
                $"the kinds of leakage do not add up to {leak.LeakedBits} bits")
            ?? Unless(leak.FailedFrames >= 0 && leak.FailedFrames <= leak.Frames, $"{leak.FailedFrames} of {leak.Frames} frames cannot have failed");
    }

    private string? Unreconciled() => Unless(leak.LeakedBits >= leak.RawBits, "no frame was reconciled, but the raw key is not charged in full");

    private string? FailedFrames() =>
        Unless(leak.Frames <= leak.RawBits && leak.RawBits <= (long)leak.Frames * FrameCode.MaxKeyBits,
            $"{leak.Frames} frames cannot cover {leak.RawBits} raw bits")
        ?? Unless(leak.FailedFrameBits >= leak.FailedFrames * ShortestFrame,
            $"{leak.FailedFrames} failed frames of {ShortestFrame} bits are charged only {leak.FailedFrameBits} bits");

    // A frame whose tag differed was compared too, so the record leaves the number of comparisons open.
    private string? Tags()
    {
        (int Bits, long Comparisons)[] possible =
        [
            .. from bits in Enumerable.Range(Leakage.ShortestTagBits, Leakage.LongestTagBits - Leakage.ShortestTagBits + 1)
               let comparisons = leak.HashBits / bits
               where leak.HashBits % bits == 0 && comparisons >= Confirmed && comparisons <= leak.Frames
               select (bits, comparisons),
        ];
        if (possible is [])
        {
            return $"{leak.HashBits} hash bits are not a tag for each decoded frame";
        }

        double leastEpsilon = possible.Min(tags => tags.Comparisons * FrameHash.CollisionBound(ShortestFrame, tags.Bits));
        long leastFeedback = (long)leak.Frames * Leakage.AnswerBits(leak.Frames, FrameAnswer.Done) + possible.Min(tags => tags.Comparisons)
            + (leak.RescueBits > 0 ? Leakage.AnswerBits(leak.Frames, FrameAnswer.More) : 0);
        return Unless(epsilonEc >= leastEpsilon * (1 - 1e-9), $"εEC is stated as {epsilonEc:G3}, but these tags leave {leastEpsilon:G3}")
            ?? Unless(leak.FeedbackBits >= leastFeedback, $"Alice's answers are charged {leak.FeedbackBits} bits, but they take at least {leastFeedback}");
    }

    private string? Parities(ChannelEstimate estimate, Detector detector)
    {
        var channel = RawKeyChannel.Of(settings, report.Counts, estimate, detector);
        double efficiency = (1 - (double)leak.LeakedBits / leak.RawBits) / channel.Capacity;

        // An error rate as far below the estimate as chance allows, in the test rounds and in the key rounds.
        long confirmedBits = Confirmed * ShortestFrame;
        double spread = double.Hypot(channel.ErrorRateError, 0.5 / Math.Sqrt(confirmedBits));
        double luckyCapacity = Shannon.Capacity(Math.Clamp(channel.ErrorRate - StandardErrors * spread, 0, 0.5));
        long disclosed = leak.LeakedBits - leak.FailedFrameBits;
        return Unless(Confirmed > 0, "a key is claimed without a confirmed frame")
            ?? Unless(disclosed >= confirmedBits * (1 - luckyCapacity), $"{disclosed} bits are fewer than any code needs for the errors that the counts show")
            ?? Unless(Math.Abs(leak.Efficiency - efficiency) <= 0.005, $"the efficiency is stated as {leak.Efficiency:F4}, but λ gives {efficiency:F4}");
    }
}
