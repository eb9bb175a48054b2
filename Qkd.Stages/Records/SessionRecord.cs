using Qkd.Solver.Tradeoff;

namespace Qkd.Stages.Records;

/// <summary>All that a third party needs to recompute a session's key length. Nothing in it is secret.</summary>
/// <param name="Entry">The chosen trade-off function with its certificate; null where the session ended before the decision.</param>
internal sealed record SessionRecord(SessionReport Report, TradeoffEntry? Entry)
{
    public const int FormatVersion = 2;

    /// <summary>Version 2 has the certificate without a cutoff, and key cells. A stored session of version 1 keeps that.</summary>
    public int Version { get; init; } = Report is { AssumesCutoff: true } ? 1 : FormatVersion;
}
