using Qkd.Solver.Model;
using Qkd.Solver.Tuning;
using Qkd.Stages.Estimation;

namespace Qkd.Actors.Sessions;

internal enum Candidates
{
    /// <summary>The best entry for each expected channel.</summary>
    Committed,

    /// <summary>Every valid entry, as in the paper.</summary>
    All,
}

internal enum Goal
{
    KeyPerRound,
    KeyPerSecond,
}

/// <summary>How a party runs its sessions.</summary>
internal sealed record SessionPolicy
{
    public long Rounds { get; init; } = 10_000_000;

    /// <summary>Alice opens no more than this many; 0 runs on.</summary>
    public long Sessions { get; init; }

    public SettingsChoice Choice { get; init; } = new(Profile.Soft);

    /// <summary>Assumed until a session has measured the channel.</summary>
    public Channel Channel { get; init; } = Channel.AtDistance(5);

    /// <summary>False where <see cref="Channel"/> is only a default, so that the first session must be ready for any loss.</summary>
    public bool ChannelStated { get; init; }

    /// <summary>Chooses settings until Bob has calibrated. No key length rests on it.</summary>
    public Detector Detector { get; init; } = Detector.Paper;

    public bool Optimise { get; init; }

    public Candidates Candidates { get; init; }

    public bool UnionBound { get; init; } = true;

    public double EpsilonPa { get; init; } = 9e-11;

    public double EpsilonEc { get; init; } = 1e-11;

    /// <summary>The probability that a measured calibration is off by more than its margin.</summary>
    public double EpsilonCalibration { get; init; } = 1e-10;

    /// <summary>In standard errors. Null takes it from <see cref="EpsilonCalibration"/>.</summary>
    public double? CalibrationMargin { get; init; }

    public Goal Goal { get; init; }

    public int? MaxFrameBits { get; init; }

    /// <summary>How long the first round waits for the live solve before the database serves.</summary>
    public TimeSpan SolveWait { get; init; } = TimeSpan.FromSeconds(10);

    /// <summary>Lifts the checks that rounds are fresh, and marks the key as simulated.</summary>
    public bool AllowReplay { get; init; }

    /// <summary>Whether some rounds are given up so that Bob can follow the phase.</summary>
    public bool TrackPhase { get; init; }

    /// <summary>How many selections of frames Eve could have brought about. The key length pays for them as for candidates.</summary>
    public int FrameChoices { get; init; } = 1;

    /// <summary>The settings that must be equal at both parties.</summary>
    public Term[] Terms { get; init; } = [];

    /// <summary>In standard errors.</summary>
    public double MarginFor(Calibration calibration) =>
        CalibrationMargin ?? Stages.Estimation.CalibrationMargin.For(calibration, EpsilonCalibration);
}
