using Qkd.Drivers.Recordings;
using Qkd.Drivers.Recordings.Inspection;
using Qkd.Stages.Estimation;

namespace Qkd.Hosting.Devices;

/// <summary>All that can be said about the recordings from as much as the user stated.</summary>
/// <param name="Calibration">Null unless units, ηD and νel are all known.</param>
/// <param name="Estimate">Null unless γ is known too, and the recordings are correlated.</param>
internal sealed record Inspection(
    FileSurvey? Alice, OutcomeSurvey? Bob, PairSurvey? Pair, Units? Units, Calibration? Calibration, ChannelEstimate? Estimate, Finding[] Findings)
{
    public bool Simulated => Alice?.Simulated == true || Bob?.File.Simulated == true;

    /// <summary>What was read from each noise recording.</summary>
    public string[] NoiseSources { get; private init; } = [];

    /// <param name="gamma">The amplitude of Alice's states, if it is stated.</param>
    public static Inspection Of(RecordingOptions recordings, double? gamma, CancellationToken cancellation)
    {
        InputException.ThrowUnless((recordings.Alice ?? recordings.Bob) is not null, "give a recording with --alice, --bob or both");
        recordings = recordings.WithConstellation();
        Alignment stated = recordings.Alignment;
        using Recording? aliceFile = Open(recordings.Alice), bobFile = Open(recordings.Bob);
        FileSurvey? alice = aliceFile is null ? null : FileSurvey.Of(aliceFile, new SymbolRecording(aliceFile, stated.Constellation).Scan());
        List<Finding> findings = [.. alice is null ? [] : Checks.OfFile(alice)];
        if (alice is { Repeat: null } && SampleBlocks.FindFault(new SymbolRecording(aliceFile!, stated.Constellation), alice.Rounds) is { } stale)
        {
            findings.Add(Checks.Of(stale));
        }

        if (bobFile is null)
        {
            return new Inspection(alice, null, null, null, null, null, [.. findings]);
        }

        // Unlike a run, this makes do with what is stated, since finding the units is one of its jobs.
        Units? units = recordings.Units;
        OutcomeScale scale = WithPlaceholders(recordings).Scale(Origin.CommandLine);
        Calibration? noise = units == Drivers.Recordings.Units.Raw || recordings.NuEl is not null ? scale.Calibration : null;
        Calibration? calibration = units is not null && recordings.EtaD is not null ? noise : null;
        var bob = OutcomeSurvey.Of(bobFile, scale, calibrated: calibration is not null);
        PairSurvey? pair = alice is null ? null : PairSurvey.Of(aliceFile!, alice.Rounds, bobFile, bob, scale, cancellation);
        ChannelEstimate? estimate = calibration is not null && gamma is not null
            ? pair?.Whole.Estimate(gamma.Value, calibration, -double.DegreesToRadians(pair.Alignment.RotationDegrees))
            : null;

        findings.AddRange([
            .. Checks.OfFile(bob.File),
            .. alice is null ? [] : Checks.OfPair(alice, bob.File, pair, stated),
            .. (scale.Noise?.Faults ?? []).Select(fault => new Finding(FindingKind.Calibration, $"{fault.Reason}.")),
            .. Checks.OfOutcomes(bob, pair),
            .. Checks.OfUnits(pair?.Whole.Spread ?? bob.Spread, pair is not null, pair?.Whole.Rounds ?? bob.File.Rounds, units, noise),
            .. estimate is null ? [] : Checks.OfEstimate(estimate),
        ]);
        findings.RemoveAll(finding => finding.Kind == FindingKind.Lengths && recordings.Offset is not null);
        return new Inspection(alice, bob, pair, units, calibration, estimate, [.. findings]) { NoiseSources = scale.Sources };
    }

    private static Recording? Open(RecordingFile? file) => file is null ? null : new Recording(file);

    /// <summary>An ideal detector, and numbers left as they are, for whatever is not stated.</summary>
    private static RecordingOptions WithPlaceholders(RecordingOptions stated) => stated with
    {
        Units = stated.Units ?? Drivers.Recordings.Units.Amplitude,
        EtaD = stated.EtaD ?? 1,
        NuEl = stated.Units == Drivers.Recordings.Units.Raw ? stated.NuEl : stated.NuEl ?? 0,
    };
}
