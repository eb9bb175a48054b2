using Qkd.Reports.Plots;
using Qkd.Stages.Records;

namespace Qkd.Reports;

/// <summary>Sessions as CSV. Columns are named as in the JSON report; new ones go at the end.</summary>
internal static class SessionTable
{
    public static IEnumerable<string> Lines(IEnumerable<SessionReport> reports) => Csv.Lines(
        reports,
        ("session", report => report.Session),
        ("id", report => report.Id),
        ("started", report => report.Started),
        ("outcome", report => report.Outcome),
        ("simulated", report => report.Simulated),
        ("rounds", report => report.Rounds),
        ("keyBits", report => report.KeyBits),
        ("seconds", report => report.Seconds.GetValueOrDefault("total")),
        ("gamma", report => report.Settings.Gamma),
        ("pKey", report => report.Settings.PKey),
        ("discardRadius", report => report.Settings.DiscardRadius),
        ("etaD", report => report.Calibration?.EtaD),
        ("nuEl", report => report.Calibration?.NuEl),
        ("transmittance", report => report.Estimate?.Transmittance),
        ("excessNoise", report => report.Estimate?.ExcessNoise),
        ("excessNoiseError", report => report.Estimate?.ExcessNoiseError),
        ("phase", report => report.Estimate?.Phase),
        ("bitErrorRate", report => report.Estimate?.BitErrorRate),
        ("rawBits", report => report.Reconciliation?.RawBits),
        ("frames", report => report.Reconciled()?.Frames),
        ("failedFrames", report => report.Reconciled()?.FailedFrames),
        ("leakedBits", report => report.Reconciled()?.LeakedBits),
        ("efficiency", report => report.Reconciled()?.Efficiency),
        ("entropyBits", report => report.Decision?.EntropyBits),
        ("finiteSizeBits", report => report.Decision?.FiniteSizeBits),
        ("candidates", report => report.Decision?.Candidates),
        ("unionBound", report => report.Decision?.UnionBound),
        ("reason", report => report.Reason));
}
