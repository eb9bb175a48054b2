using Qkd.Solver.Model;
using Qkd.Solver.Tradeoff;
using Qkd.Stages.Decision;
using Qkd.Stages.Estimation;
using Qkd.Stages.Phase;
using Qkd.Stages.Records;
using Qkd.Stages.Screening;
using static Qkd.Stages.Audit.AuditCheck;

namespace Qkd.Stages.Audit;

/// <param name="Fault">Null if the check passed.</param>
internal sealed record AuditCheck(string Name, string? Fault)
{
    public static string? Unless(bool holds, string fault) => holds ? null : fault;
}

/// <param name="AssumesCutoff">As the certificate shows it, whatever the report says.</param>
/// <param name="KeyBits">What the record claims.</param>
/// <param name="RecomputedKeyBits">What its counts, entry and leakage allow; null if the audit stopped before that.</param>
/// <param name="EpsilonPa">The secrecy that holds: M times the stated one where the union bound was off.</param>
/// <param name="Checks">Up to the first that failed.</param>
internal sealed record AuditResult(
    long Session, Guid Id, bool Simulated, bool AssumesCutoff, long KeyBits, long? RecomputedKeyBits, double? EpsilonPa, AuditCheck[] Checks)
{
    public bool Passed => Checks.All(check => check.Fault is null);
}

/// <summary>Recomputes a session's key length from its record alone, believing no figure that follows from others (docs/audit.md).</summary>
internal sealed class SessionAudit(
    SessionReport report, TradeoffEntry entry, CalibrationReport calibration, ReconciliationReport leak, DecisionReport decision)
{
    private const double LargestEpsilon = 1e-3;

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
        return new(report.Session, report.Id, report.Simulated, report.AssumesCutoff, report.KeyBits, claimsKey ? null : 0, null,
            [new("key length", claimsKey ? "a key is claimed without an entry, a calibration, a leakage or a decision" : null)]);
    }

    // Each check may rely on those before it.
    private AuditResult Run()
    {
        (string Name, Func<string?> FindFault)[] steps =
        [
            ("certificate", () => CertificateChecker.FindFaultAsStated(entry)),
            ("decision", Decision),
            ("validity", Validity),
            ("counts", Counts),
            ("statistics", Statistics),
            ("leakage", () => new LeakageAudit(report, leak, decision.EpsilonEc).FindFault(() => Estimate, calibrated.Detector)),
            ("authentication", Authentication),
            ("key length", Length),
        ];
        var checks = new List<AuditCheck>();
        foreach ((string name, Func<string?> findFault) in steps)
        {
            checks.Add(new AuditCheck(name, findFault()));
            if (checks[^1].Fault is not null)
            {
                break;
            }
        }

        double? secrecy = recomputed is null ? null : decision.EpsilonPa * (decision.UnionBound ? 1 : decision.Candidates);
        return new(report.Session, report.Id, report.Simulated, entry.AssumesCutoff, report.KeyBits, recomputed, secrecy, [.. checks]);
    }

    private string? Decision() =>
        Unless(decision.Entry == entry.Id && decision.Alpha == entry.Alpha && decision.Kappa == entry.Kappa && decision.F.SequenceEqual(entry.F),
            "the decision's id, α, κ or f is not the certified entry's")
        ?? Unless(!ClaimsKey || report.AssumesCutoff || !entry.AssumesCutoff, "the report assumes no cutoff, but its certificate does")
        ?? Unless(decision.Candidates >= 1, $"{decision.Candidates} candidates: there must be at least one")
        ?? Unless(report.Tracking is null || decision.Candidates >= Pilots.Levels,
            $"{decision.Candidates} candidates: a session that tracks the phase chose among {Pilots.Levels} shares of pilots")
        ?? Unless(decision is { EpsilonPa: > 0 and <= LargestEpsilon, EpsilonEc: >= 0 and <= LargestEpsilon },
            $"εPA and εEC must be probabilities of at most {LargestEpsilon}");

    private string? Validity() =>
        Unless(calibration is { EtaD: > 0 and <= 1, NuEl: >= 0 and < 1e3, ShotNoiseError: >= 0 and < 1, NuElError: >= 0 and < 1e3, Margin: >= 0 },
            "the calibration is out of range")
        ?? Unless(Math.Abs(calibration.Covariance) <= 1.001 * calibration.ShotNoiseError * calibration.NuElError,
            "the calibration's covariance is larger than its two errors allow")
        ?? Unless(calibration.Trusted == CalibrationMargin.Trusted(calibrated, calibration.Margin),
            "the trusted detector does not follow from the calibration and its margin")
        ?? Unless(settings.Gamma > 0 && entry.IsValidFor(settings, calibration.Trusted), "the entry does not hold for the session's settings and detector")
        ?? Unless(report.Settings.Delta == settings.Regions.Delta && report.Settings.DeltaS == settings.Regions.DeltaS,
            "delta or deltaS is not that of the rings");

    private string? Counts()
    {
        Int128 sum = report.Counts.Aggregate(Int128.Zero, (total, count) => total + count);
        return Unless(report.Counts.Length == settings.AlphabetSize, $"{report.Counts.Length} counts for an alphabet of {settings.AlphabetSize}")
            ?? Unless(report.Counts.All(count => count >= 0), "a count is negative")
            ?? Unless(sum == report.Rounds && sum > 0, $"the counts add up to {sum}, but the session has {report.Rounds} rounds");
    }

    private string? Statistics() => !ClaimsKey ? null
        : Plausibility.FindFault(Estimate, report.Counts, settings)
        ?? CountScreen.FindFault(report.Counts, settings, calibrated)?.Reason
        ?? StatedEstimate()
        ?? (entry.AssumesCutoff ? BeyondCutoff() : null);

    private string? BeyondCutoff() =>
        PhotonCutoff.FindFault(settings, entry.Alpha, new Channel(Estimate.Transmittance, Estimate.ExcessNoise), (double)report.KeyBits / report.Rounds);

    // The fit may have changed between releases, but not by a noticeable part of its error.
    private string? StatedEstimate()
    {
        if (report.Estimate is not { } stated)
        {
            return "a key is claimed without an estimate";
        }

        (string Name, double Stated, double StatedError, double Fitted, double Error)[] values =
        [
            ("transmittance", stated.Transmittance, stated.TransmittanceError, Estimate.Transmittance, Estimate.TransmittanceError),
            ("excess noise", stated.ExcessNoise, stated.ExcessNoiseError, Estimate.ExcessNoise, Estimate.ExcessNoiseError),
            ("phase", stated.Phase, stated.PhaseError, Estimate.Phase, Estimate.PhaseError),
            ("bit error rate", stated.BitErrorRate, stated.BitErrorRateError, Estimate.BitErrorRate, Estimate.BitErrorRateError),
        ];
        return values
            .Select(value => Unless(Math.Abs(value.Stated - value.Fitted) <= value.Error / 4 && Math.Abs(value.StatedError - value.Error) <= value.Error / 4,
                $"the stated {value.Name} is {value.Stated:G4} ± {value.StatedError:G2}, but the counts give {value.Fitted:G4} ± {value.Error:G2}"))
            .FirstOrDefault(fault => fault is not null);
    }

    private string? Authentication()
    {
        if (!ClaimsKey)
        {
            return null;
        }

        // The transcript holds at least the parities, and each of its 128-bit blocks adds 2^-127.
        double least = Math.ScaleB(Math.Max(1, (leak.SyndromeBits + leak.RescueBits) / 128), -127);
        return report.Authentication is not { } tags ? "a key is claimed from a transcript that was not authenticated"
            : Unless(tags.Epsilon >= least && tags.Epsilon <= LargestEpsilon,
                $"the tags' ε is {tags.Epsilon:G3}, but this transcript gives at least {least:G3}")
            ?? Unless(tags.RefillBits >= 0 && tags.RefillBits <= report.KeyBits && tags.PadsLeft >= 0, "the pool's refill or its pads are out of range");
    }

    private string? Length()
    {
        var length = KeyLength.Of(entry, report.Counts, KeyLength.Log2Penalty(decision.Candidates, decision.EpsilonPa, decision.UnionBound));
        recomputed = length.After(leak.LeakedBits);
        const double Rounding = 1e-3;
        return Unless(ClaimsKey || report.KeyBits == 0, $"{report.KeyBits} bits are claimed, but the outcome is not key")
            ?? Unless(!ClaimsKey || (report.KeyBits > 0 && report.Reason is null), "the outcome is key, but it has no bits or a reason for none")
            ?? Unless(!ClaimsKey || report.KeyBits == recomputed, $"{report.KeyBits} bits are claimed, but the record gives {recomputed}")
            ?? Unless(!ClaimsKey || report.KeyBits <= leak.RawBits - leak.FailedFrameBits, "the key is longer than the confirmed frames")
            ?? Unless(Math.Abs(length.EntropyBits - decision.EntropyBits) < Rounding && Math.Abs(length.FiniteSizeBits - decision.FiniteSizeBits) < Rounding,
                "the stated entropy or finite-size term is not the recomputed one");
    }
}
