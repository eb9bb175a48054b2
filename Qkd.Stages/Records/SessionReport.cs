using System.Text.Json.Serialization;
using Qkd.Solver.Model;
using Qkd.Stages.Estimation;

namespace Qkd.Stages.Records;

internal enum SessionOutcome
{
    /// <summary>Both parties hold a key.</summary>
    Key,

    /// <summary>The statistics leave no secret bits.</summary>
    NoKey,

    /// <summary>A fault or impossible statistics ended the session.</summary>
    Aborted,
}

/// <summary>The public record of a session. A part is null where the session ended before its stage.</summary>
internal sealed record SessionReport
{
    public const int FormatVersion = 1;

    public int Version { get; init; } = FormatVersion;

    /// <summary>Counts the link's sessions from 1; the same at Alice and Bob.</summary>
    public required long Session { get; init; }

    /// <summary>Names the session's key and its trace.</summary>
    public required Guid Id { get; init; }

    public required DateTimeOffset Started { get; init; }

    public SessionOutcome Outcome { get; init; } = SessionOutcome.Aborted;

    public string? Reason { get; init; }

    public bool Simulated { get; init; }

    /// <summary>Whether the key holds only up to a photon-number cutoff. So it does in a stored report that lacks the field.</summary>
    public bool AssumesCutoff { get; init; } = true;

    public required long Rounds { get; init; }

    /// <summary>ℓ, including any bits that refill the authentication pool.</summary>
    public long KeyBits { get; init; }

    public required SettingsReport Settings { get; init; }

    public CalibrationReport? Calibration { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public SamplesReport? Samples { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public TrackingReport? Tracking { get; init; }

    public long[] Counts { get; init; } = [];

    public ChannelEstimate? Estimate { get; init; }

    public ReconciliationReport? Reconciliation { get; init; }

    public DecisionReport? Decision { get; init; }

    public AuthenticationReport? Authentication { get; init; }

    /// <summary>The key's whole security parameter. It leaves out the calibration where that has no ε.</summary>
    public double? Epsilon => Decision is null || Authentication is null ? null
        : Decision.EpsilonPa + Decision.EpsilonEc + Authentication.Epsilon + (Calibration?.Epsilon ?? 0);

    /// <summary>Wall time: "total", then each stage in order.</summary>
    public Dictionary<string, double> Seconds { get; init; } = [];

    /// <summary>Null also where no frame was reconciled, and the whole raw key merely counts as leaked.</summary>
    public ReconciliationReport? Reconciled() => Reconciliation is { Frames: > 0 } ? Reconciliation : null;
}

/// <param name="PhaseCorrection">Radians that Bob took off his outcomes.</param>
internal sealed record SettingsReport(
    double Gamma, double PKey, double Delta, double DeltaS, Ring[] Rings, double DiscardRadius, int Cutoff, double PhaseCorrection,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] double[]? KeyRadii = null)
{
    public static SettingsReport Of(ProtocolSettings settings, double phaseCorrection) => new(
        settings.Gamma, settings.PKey, settings.Regions.Delta, settings.Regions.DeltaS, settings.Regions.Rings,
        settings.DiscardRadius, settings.Cutoff, phaseCorrection, settings.Cells?.Radii);

    public ProtocolSettings ToSettings() =>
        new(Gamma, PKey, new Partition(Rings), DiscardRadius, Cutoff, KeyRadii is null ? null : new KeyCells(KeyRadii));
}

/// <param name="EtaD">As calibrated, before the margin.</param>
/// <param name="NuEl">As calibrated, before the margin.</param>
/// <param name="Margin">Standard errors by which the detector was moved to the safe side.</param>
/// <param name="Trusted">The detector after the margin, for which the entry must be valid.</param>
/// <param name="KeyBitsPerStandardError">Key bits that one standard error of the calibration is worth.</param>
/// <param name="Covariance">Of the two errors; the margin depends on it.</param>
internal sealed record CalibrationReport(
    double EtaD, double NuEl, double ShotNoiseError, double NuElError, double Margin, Detector Trusted, double? KeyBitsPerStandardError,
    double Covariance = 0)
{
    /// <summary>The probability that the detector is worse for the key than trusted. Null where a measurement has no margin.</summary>
    public double? Epsilon => CalibrationMargin.Epsilon(new Calibration(new Detector(EtaD, NuEl), ShotNoiseError, NuElError, Covariance), Margin);
}

/// <summary>What Bob did to his samples before he categorised them.</summary>
/// <param name="GridStep">Of his digitiser, in amplitude units; 0 where he found no grid.</param>
/// <param name="DitherNoise">The noise that he added, in shot-noise units.</param>
internal sealed record SamplesReport(double GridStep, double DitherNoise);

/// <param name="PilotRounds">Given up to follow the phase. They are not among the session's rounds.</param>
/// <param name="WindowRounds">The width of the window over which the pilots were averaged.</param>
/// <param name="Jumps">Frame boundaries and sudden changes, which no window crosses.</param>
/// <param name="PhaseError">The estimated error that remains, in radians.</param>
internal sealed record TrackingReport(long PilotRounds, long WindowRounds, int Jumps, double PhaseError);

/// <summary>λ by kind. The first three kinds count confirmed frames; a dropped frame counts once, in full.</summary>
/// <param name="Efficiency">(1 − leakedBits / rawBits) / (1 − h2(e)), with e estimated from the test rounds.</param>
internal sealed record ReconciliationReport(
    long RawBits, int Frames, int FailedFrames, long LeakedBits, double Efficiency,
    long SyndromeBits, long RescueBits, long FailedFrameBits, long HashBits, long FeedbackBits);

/// <summary>The terms of ℓ = ⌊entropyBits − finiteSizeBits − leakedBits⌋.</summary>
/// <param name="Candidates">M, the number of trade-off functions that the parties committed to.</param>
/// <param name="UnionBound">False where M was not charged for.</param>
/// <param name="Entry">The id of the chosen trade-off entry.</param>
/// <param name="EntropyBits">n·κ + Σ count·f.</param>
/// <param name="FiniteSizeBits">α/(α − 1)·log2(M/εPA) − 2.</param>
internal sealed record DecisionReport(
    double Alpha, double Kappa, double[] F, int Candidates, double EpsilonPa, double EpsilonEc, bool UnionBound,
    string Entry, double EntropyBits, double FiniteSizeBits);

/// <param name="Epsilon">Probability that either transcript tag was forged.</param>
/// <param name="RefillBits">Bits of this key that went to the authentication pool.</param>
/// <param name="PadsLeft">Sessions that the pool can still authenticate.</param>
internal sealed record AuthenticationReport(double Epsilon, long RefillBits, int PadsLeft);
