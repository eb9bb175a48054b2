namespace Qkd.Stages.Screening;

internal enum FaultKind
{
    NotFinite,
    CoarseGrid,
    Repeats,
    HeldValues,
    Dependence,
    Clipping,
    PileUp,
    Burst,
    Imbalance,
    Skew,

    /// <summary>Narrower than the vacuum's noise allows. Wrong units look the same.</summary>
    Compression,
    HeavyTails,
    Counts,
}

/// <summary>A sign that a device is not the one in the security proof (docs/screening.md).</summary>
/// <param name="Reason">What was seen, and what to look at.</param>
internal sealed record DeviceFault(FaultKind Kind, string Reason)
{
    /// <summary>Whether it says only that the rounds are not fresh, which a test may accept.</summary>
    public bool IsStale => Kind is FaultKind.Repeats or FaultKind.Dependence;
}
