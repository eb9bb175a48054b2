using Qkd.Solver.Model;
using Qkd.Solver.Tuning;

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
    public required long Rounds { get; init; }

    /// <summary>Alice opens no more than this many; 0 runs on.</summary>
    public required long Sessions { get; init; }

    public required SettingsChoice Choice { get; init; }

    /// <summary>Assumed until a session has measured the channel.</summary>
    public required Channel Channel { get; init; }

    /// <summary>False where <see cref="Channel"/> is only a default, so that the first session must be ready for any loss.</summary>
    public required bool ChannelStated { get; init; }

    /// <summary>Chooses settings until Bob has calibrated. No key length rests on it.</summary>
    public required Detector Detector { get; init; }

    public required bool Optimise { get; init; }

    public required Candidates Candidates { get; init; }

    public required bool UnionBound { get; init; }

    public required double EpsilonPa { get; init; }

    public required double EpsilonEc { get; init; }

    /// <summary>In standard errors.</summary>
    public required double CalibrationMargin { get; init; }

    public required Goal Goal { get; init; }

    public required int? MaxFrameBits { get; init; }

    /// <summary>How long after the last round Bob waits for the live solve before the database serves.</summary>
    public required TimeSpan SolveWait { get; init; }

    public required bool AllowReplay { get; init; }

    /// <summary>The settings that must be equal at both parties.</summary>
    public required Term[] Terms { get; init; }
}
