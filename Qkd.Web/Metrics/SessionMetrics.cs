using System.Diagnostics.Metrics;
using System.Text.Json;
using Qkd.Actors;
using Qkd.Stages.Estimation;
using Qkd.Stages.Records;
using Qkd.Storage.History;

namespace Qkd.Web.Metrics;

/// <summary>Metrics of a party's sessions. They come from the public reports alone.</summary>
internal sealed class SessionMetrics : IDisposable
{
    private static readonly InstrumentAdvice<double> Durations = new()
    {
        HistogramBucketBoundaries = [0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000, 3000],
    };

    private readonly Meter meter;
    private readonly NodeStatus status;
    private readonly Counter<long> sessions, rounds, frames;
    private readonly Counter<double> keyMade;
    private readonly Histogram<double> sessionDuration, stageDuration;

    // An aborted session leaves the last values standing.
    private volatile ChannelEstimate? estimate;
    private volatile CalibrationReport? calibration;
    private volatile ReconciliationReport? reconciliation;

    public SessionMetrics(Meter meter, NodeStatus status, SessionHistory history)
    {
        (this.meter, this.status) = (meter, status);
        sessions = meter.CreateCounter<long>("qkd_sessions", description: "Sessions ended, by outcome.");
        rounds = meter.CreateCounter<long>("qkd_rounds", description: "Rounds of the sessions that got as far as counting them.");
        frames = meter.CreateCounter<long>("qkd_frames", description: "Reconciled frames, by outcome.");
        keyMade = meter.CreateCounter<double>("qkd_key_made", "By", "Key made, with the part that refills the authentication pool.");
        sessionDuration = meter.CreateHistogram("qkd_session_duration", "s", "Wall time of a session.", advice: Durations);
        stageDuration = meter.CreateHistogram("qkd_stage_duration", "s", "Wall time of a session's stage.", advice: Durations);
        meter.CreateObservableGauge("qkd_sessions_running", () => status.Sessions.Count, description: "Sessions under way.");
        Gauge("qkd_last_key_time", () => history.LastWithKey()?.Ended.ToUnixTimeSeconds(), "When the last session with key ended, in Unix time.", "s");
        Gauge("qkd_transmittance_ratio", () => estimate?.Transmittance, "Estimated transmittance of the fibre.");
        Gauge("qkd_excess_noise_snu", () => estimate?.ExcessNoise, "Estimated excess noise in shot-noise units.");
        Gauge("qkd_excess_noise_error_snu", () => estimate?.ExcessNoiseError, "Standard error of the excess noise.");
        Gauge("qkd_phase_radians", () => estimate?.Phase, "Estimated rotation left after Bob's correction.");
        Gauge("qkd_bit_error_ratio", () => estimate?.BitErrorRate, "Error rate of the raw key, inferred from the test rounds.");
        Gauge("qkd_electronic_noise_snu", () => calibration?.NuEl, "Bob's electronic noise as calibrated, in shot-noise units.");
        Gauge("qkd_reconciliation_efficiency_ratio", () => reconciliation?.Efficiency, "Overall efficiency, with failed frames and hashes.");

        // A counter that first appears at 1 would show Prometheus no increase.
        Array.ForEach(Enum.GetValues<SessionOutcome>(), outcome => CountSessions(0, outcome));
        CountWork(0, 0, 0, 0);
        status.SessionEnded += Record;
    }

    public void Dispose() => status.SessionEnded -= Record;

    private void Record(SessionReport report)
    {
        estimate = report.Estimate ?? estimate;
        calibration = report.Calibration ?? calibration;
        reconciliation = report.Reconciled() ?? reconciliation;
        CountSessions(1, report.Outcome);
        CountWork(report.Counts.Sum(), report.KeyBits, report.Reconciliation?.Frames ?? 0, report.Reconciliation?.FailedFrames ?? 0);
        foreach ((string stage, double seconds) in report.Seconds)
        {
            if (stage == "total")
            {
                sessionDuration.Record(seconds);
            }
            else
            {
                stageDuration.Record(seconds, Label("stage", stage));
            }
        }
    }

    private void CountSessions(int count, SessionOutcome outcome) =>
        sessions.Add(count, Label("outcome", JsonNamingPolicy.KebabCaseLower.ConvertName(outcome.ToString())));

    private void CountWork(long roundCount, long keyBits, int frameCount, int failedFrames)
    {
        rounds.Add(roundCount);
        keyMade.Add(keyBits / 8.0);
        frames.Add(frameCount - failedFrames, Label("outcome", "confirmed"));
        frames.Add(failedFrames, Label("outcome", "failed"));
    }

    /// <summary>A gauge that is absent until it has a value.</summary>
    private void Gauge(string name, Func<double?> read, string description, string? unit = null) =>
        meter.CreateObservableGauge<double>(name, () => read() is { } value ? [new Measurement<double>(value)] : [], unit, description);

    private static KeyValuePair<string, object?> Label(string name, string text) => new(name, text);
}
