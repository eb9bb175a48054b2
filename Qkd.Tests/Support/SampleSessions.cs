using Qkd.Solver.Model;
using Qkd.Solver.Tradeoff;
using Qkd.Stages.Estimation;
using Qkd.Stages.Records;

namespace Qkd.Tests.Support;

/// <summary>Made-up reports for tests of storing and showing them. Their entries prove nothing.</summary>
internal static class SampleSessions
{
    public const long Rounds = 10_000_000;

    public static readonly ProtocolSettings Paper = new(0.86, 0.74, Partition.Paper(1.6, 5.9));
    public static readonly ProtocolSettings Fine = new(0.9, 0.8, new Partition([.. Enumerable.Range(1, 7).Select(i => new Ring(0.45 * i, 16))]), 0.4);

    /// <summary>A session of ten seconds that ends at <paramref name="ended"/>, by default now.</summary>
    public static SessionReport WithKey(long session, DateTimeOffset? ended = null, ProtocolSettings? settings = null)
    {
        settings ??= Paper;
        var channel = Channel.AtDistance(5);
        return new SessionReport
        {
            Session = session,
            Id = Guid.NewGuid(),
            Started = (ended ?? DateTimeOffset.UtcNow).AddSeconds(-10),
            Outcome = SessionOutcome.Key,
            Simulated = true,
            Rounds = Rounds,
            KeyBits = 400_000,
            Settings = SettingsReport.Of(settings, 0),
            Calibration = new CalibrationReport(0.55, 0.0775, 0, 0, 0, Detector.Paper, null),
            Counts = [.. HonestStatistics.Frequencies(settings, Detector.Paper, channel).Select(frequency => (long)Math.Round(frequency * Rounds))],
            Estimate = new ChannelEstimate(channel.Transmittance, channel.ExcessNoise, 0, 0.29, 0.001, 0.002, 0.001, 0.0002),
            Reconciliation = new ReconciliationReport(14_800_000, 2, 0, 12_900_100, 0.97, 12_890_000, 10_000, 0, 96, 4),
            Decision = new DecisionReport(1.0002, 0, new double[settings.AlphabetSize], 1, 9e-11, 1e-14, true, "", 13_470_100, 170_000),
            Seconds = new() { ["total"] = 10, ["acquisition"] = 1, ["reconciliation"] = 9 },
        };
    }

    public static SessionReport Aborted(long session, string reason, DateTimeOffset? ended = null) => new()
    {
        Session = session,
        Id = Guid.NewGuid(),
        Started = (ended ?? DateTimeOffset.UtcNow).AddSeconds(-10),
        Reason = reason,
        Rounds = Rounds,
        Settings = SettingsReport.Of(Paper, 0),
        Seconds = new() { ["total"] = 10 },
    };

    public static TradeoffEntry Entry(double kappa) =>
        new(Paper, Detector.Paper, Channel.AtDistance(5), 1.0002, kappa, new double[Paper.AlphabetSize], new Certificate([0.1, 1e-300], [Math.PI]));
}
