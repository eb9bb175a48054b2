using Qkd.Stages.Records;

namespace Qkd.Storage.History;

/// <summary>The few figures of a session that lists and plots need. They are read without unpacking its report.</summary>
internal sealed record SessionSummary(
    long Session, Guid Id, DateTimeOffset Ended, double Seconds, SessionOutcome Outcome, string? Reason, bool Simulated,
    long Rounds, long KeyBits, double? ExcessNoise, double? LossDb, double? Efficiency);

/// <summary>All sessions ever recorded, including those that the history has since dropped.</summary>
/// <param name="SimulatedBits">The part of <paramref name="KeyBits"/> that is simulated.</param>
internal sealed record HistoryTotals(long Key, long NoKey, long Aborted, long KeyBits, long SimulatedBits)
{
    public long Sessions => Key + NoKey + Aborted;
}

/// <summary>The sessions that ended in one slice of time. Estimates are means, null where no session got that far.</summary>
/// <param name="Time">When the last of them ended.</param>
/// <param name="KeyBitsPerSecond">Over the wall time since the previous point, so that pauses and overlap count.</param>
internal sealed record TrendPoint(
    DateTimeOffset Time, long Sessions, long SessionsWithKey, long KeyBits, double KeyBitsPerSecond,
    double? ExcessNoise, double? LossDb, double? Efficiency);

/// <summary>Sessions without key whose reasons differ only in their numbers.</summary>
/// <param name="Reason">The latest of them.</param>
internal sealed record FailureCause(string Reason, long Sessions, DateTimeOffset Last);
