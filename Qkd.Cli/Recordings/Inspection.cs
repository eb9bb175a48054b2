using Qkd.Cli.Settings;
using Qkd.Drivers.Recordings;
using Qkd.Drivers.Recordings.Inspection;
using Qkd.Stages.Estimation;

namespace Qkd.Cli.Recordings;

/// <summary>All that can be said about the recordings from as much as the user stated.</summary>
/// <param name="Calibration">Null unless units, ηD and νel are all known.</param>
/// <param name="Estimate">Null unless γ is known too, and the recordings are correlated.</param>
internal sealed record Inspection(
    FileSurvey? Alice, OutcomeSurvey? Bob, PairSurvey? Pair, Units? Units, Calibration? Calibration, ChannelEstimate? Estimate, Finding[] Findings)
{
    public bool Simulated => Alice?.Simulated == true || Bob?.File.Simulated == true;

    public static Inspection Of(SettingValues values, CancellationToken cancellation)
    {
        InputException.ThrowUnless(values.Has(RecordingSettings.Alice) || values.Has(RecordingSettings.Bob), "give a recording with --alice, --bob or both");
        values = RecordingSettings.WithConstellation(values);
        Alignment stated = RecordingSettings.AlignmentOf(values);
        using Recording? aliceFile = Open(values, RecordingSettings.Alice, RecordingRole.Alice), bobFile = Open(values, RecordingSettings.Bob, RecordingRole.Bob);
        FileSurvey? alice = aliceFile is null ? null : FileSurvey.Of(aliceFile, new SymbolRecording(aliceFile, stated.Constellation).Scan());
        List<Finding> findings = [.. alice is null ? [] : Checks.OfFile(alice)];
        if (bobFile is null)
        {
            return new Inspection(alice, null, null, null, null, null, [.. findings]);
        }

        // Unlike a run, this makes do with what is stated, since finding the units is one of its jobs.
        Units? units = values.Find(RecordingSettings.Units);
        OutcomeScale scale = RecordingSettings.ScaleOf(WithPlaceholders(values));
        Calibration? noise = units == Drivers.Recordings.Units.Raw || values.Has(LinkSettings.NuEl) ? scale.Calibration : null;
        Calibration? calibration = units is not null && values.Has(LinkSettings.EtaD) ? noise : null;
        var bob = OutcomeSurvey.Of(bobFile, scale);
        PairSurvey? pair = alice is null ? null : PairSurvey.Of(aliceFile!, alice.Rounds, bobFile, bob, scale, cancellation);
        ChannelEstimate? estimate = calibration is not null && values.Find(LinkSettings.Gamma) is double gamma
            ? pair?.Whole.Estimate(gamma, calibration, -double.DegreesToRadians(pair.Alignment.RotationDegrees))
            : null;

        findings.AddRange([
            .. Checks.OfFile(bob.File),
            .. alice is null ? [] : Checks.OfPair(alice, bob.File, pair, stated),
            .. Checks.OfOutcomes(bob, pair),
            .. Checks.OfUnits(pair?.Whole.Spread ?? bob.Spread, pair is not null, pair?.Whole.Rounds ?? bob.File.Rounds, units, noise),
            .. estimate is null ? [] : Checks.OfEstimate(estimate),
        ]);
        findings.RemoveAll(finding => finding.Kind == FindingKind.Lengths && values.Has(RecordingSettings.Offset));
        return new Inspection(alice, bob, pair, units, calibration, estimate, [.. findings]);
    }

    private static Recording? Open(SettingValues values, Setting path, RecordingRole role) => values.Has(path) ? new Recording(RecordingSettings.FileOf(values, role)) : null;

    /// <summary>An ideal detector, and numbers left as they are, for whatever is not stated.</summary>
    private static SettingValues WithPlaceholders(SettingValues values)
    {
        values = values.Has(RecordingSettings.Units) ? values : values.With(RecordingSettings.Units, "amplitude");
        values = values.Has(LinkSettings.EtaD) ? values : values.With(LinkSettings.EtaD, "1");
        return values.Has(LinkSettings.NuEl) || values.Get(RecordingSettings.Units) == Drivers.Recordings.Units.Raw ? values : values.With(LinkSettings.NuEl, "0");
    }
}
