namespace Qkd.Storage.Keys;

internal enum DrawFault
{
    PoolTooLow,
    PeerOutOfReach,
    Busy,
    StoreUnwritable,
    PeerUnwritable,

    /// <summary>An export took the bytes at the head meanwhile.</summary>
    JustExported,

    /// <summary>The stores are in <see cref="Discord"/>.</summary>
    Halted,

    /// <summary>One slave has as many unclaimed keys as it may.</summary>
    SlaveAtLimit,

    /// <summary>All slaves together have.</summary>
    SideAtLimit,
}

/// <summary>Why a draw got no keys. It spent nothing.</summary>
/// <param name="Subject">The slave at its limit, or the bits that the pool lacks.</param>
internal sealed record DrawRefusal(DrawFault Fault, string? Subject = null)
{
    public string Message => Fault switch
    {
        DrawFault.PoolTooLow => $"the pool holds fewer than the {Subject} bits requested",
        DrawFault.PeerOutOfReach => "the other side's key manager is out of reach",
        DrawFault.Busy => "the key manager is busy or restarting",
        DrawFault.StoreUnwritable => "the key store cannot be written",
        DrawFault.PeerUnwritable => "the other side's key store cannot be written",
        DrawFault.JustExported => "this key has just been exported",
        DrawFault.Halted => "delivery is stopped because a key store went back or was replaced; the node's log says what to do",
        DrawFault.SlaveAtLimit => $"{Subject} would pass its limit of unclaimed keys: it must fetch them, or 'qkd keys drop' erases them",
        _ => "a key manager holds as many unclaimed keys as it may: 'qkd keys applications' lists them",
    };
}
