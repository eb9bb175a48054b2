using Qkd.Solver.Model;
using Qkd.Solver.Tradeoff;
using Qkd.Stages.Decision;
using Qkd.Stages.Estimation;
using Qkd.Stages.Records;

namespace Qkd.Stages.Audit;

/// <param name="Fault">Null if the check passed.</param>
internal sealed record AuditCheck(string Name, string? Fault);

/// <param name="KeyBits">What the record claims.</param>
/// <param name="RecomputedKeyBits">What its counts, entry and leakage allow; null if the audit stopped before that.</param>
/// <param name="EpsilonPa">The secrecy that holds: M times the stated one where the union bound was off.</param>
/// <param name="Checks">Up to the first that failed.</param>
internal sealed record AuditResult(long Session, Guid Id, bool Simulated, long KeyBits, long? RecomputedKeyBits, double? EpsilonPa, AuditCheck[] Checks)
{
    public bool Passed => Checks.All(check => check.Fault is null);
}

/// <summary>Recomputes a session's key length from its record alone, believing no figure that follows from others (docs/audit.md).</summary>
internal sealed class SessionAudit(SessionReport report, TradeoffEntry entry, CalibrationReport calibration, ReconciliationReport leak, DecisionReport decision)
{
    private const int StandardErrors = 6;

    private readonly ProtocolSettings settings = report.Settings.ToSettings();
    private readonly Calibration calibrated = new(
        new Detector(calibration.EtaD, calibration.NuEl), calibration.ShotNoiseError, calibration.NuElError, calibration.Covariance);
    private long? recomputed;

    private bool ClaimsKey => report.Outcome == SessionOutcome.Key;

    private ChannelEstimate Estimate => field ??= ChannelEstimator.Estimate(report.Counts, settings, calibrated);

    public static AuditResult Of(SessionRecord record)
    {
        SessionReport report = record.Report;
        if (record is { Entry: { } entry, Report: { Calibration: { } calibration, Reconciliation: { } leak, Decision: { } decision } })
        {
            return new SessionAudit(report, entry, calibration, leak, decision).Run();
        }

        bool claimsKey = report.Outcome == SessionOutcome.Key || report.KeyBits != 0;
        return new(report.Session, report.Id, report.Simulated, report.KeyBits, claimsKey ? null : 0, null,
            [new("key length", claimsKey ? "a key is claimed without an entry, a calibration, a leakage or a decision" : null)]);
    }

    // Each check may rely on those before it.
    private AuditResult Run()
    {
        (string Name, Func<string?> FindFault)[] steps =
        [
            ("certificate", () => CertificateChecker.FindFault(entry)), ("decision", Decision), ("validity", Validity),
            ("counts", Counts), ("statistics", Statistics), ("leakage", Leaks), ("key length", Length),
        ];
        var checks = new List<AuditCheck>();
        checks.AddRange(steps.TakeWhile(_ => checks is [] or [.., { Fault: null }]).Select(step => new AuditCheck(step.Name, step.FindFault())));
        double? secrecy = recomputed is null ? null : decision.EpsilonPa * (decision.UnionBound ? 1 : decision.Candidates);
        return new(report.Session, report.Id, report.Simulated, report.KeyBits, recomputed, secrecy, [.. checks]);
    }

    private string? Decision() =>
        Unless(decision.Entry == entry.Id && decision.Alpha == entry.Alpha && decision.Kappa == entry.Kappa && decision.F.SequenceEqual(entry.F),
            "the decision's id, α, κ or f is not the certified entry's")
        ?? Unless(decision.Candidates >= 1, $"{decision.Candidates} candidates: there must be at least one")
        ?? Unless(decision is { EpsilonPa: > 0 and < 1, EpsilonEc: >= 0 and < 1 }, "εPA and εEC must be probabilities");

    private string? Validity() =>
        Unless(calibration is { EtaD: > 0 and <= 1, NuEl: >= 0 and < 1e3, ShotNoiseError: >= 0 and < 1, NuElError: >= 0 and < 1e3, Margin: >= 0 },
            "the calibration is out of range")
        ?? Unless(calibration.Trusted == CalibrationMargin.Trusted(calibrated, calibration.Margin), "the trusted detector does not follow from the calibration and its margin")
        ?? Unless(settings.Gamma > 0 && entry.IsValidFor(settings, calibration.Trusted), "the entry does not hold for the session's settings and detector")
        ?? Unless(report.Settings.Delta == settings.Regions.Delta && report.Settings.DeltaS == settings.Regions.DeltaS, "delta or deltaS is not that of the rings");

    private string? Counts()
    {
        Int128 sum = report.Counts.Aggregate(Int128.Zero, (total, count) => total + count);
        return Unless(report.Counts.Length == settings.AlphabetSize, $"{report.Counts.Length} counts for an alphabet of {settings.AlphabetSize}")
            ?? Unless(report.Counts.All(count => count >= 0), "a count is negative")
            ?? Unless(sum == report.Rounds && sum > 0, $"the counts add up to {sum}, but the session has {report.Rounds} rounds");
    }

    private string? Statistics() => !ClaimsKey ? null
        : Plausibility.FindFault(Estimate, report.Counts, settings)
        ?? PhotonCutoff.FindFault(settings, entry.Alpha, new Channel(Estimate.Transmittance, Estimate.ExcessNoise), (double)report.KeyBits / report.Rounds);

    private string? Leaks()
    {
        long[] terms = [leak.SyndromeBits, leak.RescueBits, leak.FailedFrameBits, leak.HashBits, leak.FeedbackBits];
        long confirmedFrames = (long)leak.Frames - leak.FailedFrames;
        return Unless(leak.RawBits == 2 * report.Counts[settings.KeyIndex], $"{leak.RawBits} raw bits are not two for each kept key round")
            ?? Unless(terms.All(bits => bits >= 0) && terms.Aggregate(Int128.Zero, (total, bits) => total + bits) == leak.LeakedBits,
                $"the kinds of leakage do not add up to {leak.LeakedBits} bits")
            ?? Unless(leak.FailedFrames >= 0 && confirmedFrames >= 0 && leak.FailedFrameBits >= leak.FailedFrames, "the failed frames are not charged for")
            ?? Unless(leak.HashBits >= Leakage.ShortestTagBits * confirmedFrames && leak.FeedbackBits >= confirmedFrames, "a confirmed frame's tag or answer is not charged for")
            ?? Unless(!ClaimsKey || confirmedFrames > 0, "a key is claimed without a confirmed frame")
            ?? Unless(!ClaimsKey || leak.LeakedBits >= ShannonLimit(), $"{leak.LeakedBits} bits are fewer than any code needs for the error rate that the counts show");
    }

    /// <summary>For an error rate as far below the estimate as chance allows, in the test rounds and in the key rounds.</summary>
    private double ShannonLimit()
    {
        double spread = double.Hypot(Estimate.BitErrorRateError, 0.5 / Math.Sqrt(leak.RawBits));
        return leak.RawBits * (1 - Shannon.Capacity(Math.Clamp(Estimate.BitErrorRate - StandardErrors * spread, 0, 0.5)));
    }

    private string? Length()
    {
        var length = KeyLength.Of(entry, report.Counts, KeyLength.Log2Penalty(decision.Candidates, decision.EpsilonPa, decision.UnionBound));
        recomputed = length.After(leak.LeakedBits);
        const double Rounding = 1e-3;
        return Unless(ClaimsKey || report.KeyBits == 0, $"{report.KeyBits} bits are claimed, but the outcome is not key")
            ?? Unless(!ClaimsKey || report.KeyBits == recomputed, $"{report.KeyBits} bits are claimed, but the record gives {recomputed}")
            ?? Unless(!ClaimsKey || report.KeyBits <= leak.RawBits - leak.FailedFrameBits, "the key is longer than the confirmed frames")
            ?? Unless(Math.Abs(length.EntropyBits - decision.EntropyBits) < Rounding && Math.Abs(length.FiniteSizeBits - decision.FiniteSizeBits) < Rounding,
                "the stated entropy or finite-size term is not the recomputed one");
    }

    private static string? Unless(bool holds, string fault) => holds ? null : fault;
}
