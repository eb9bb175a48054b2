using Qkd.Actors.Links;
using Qkd.Storage.Keys;

namespace Qkd.Actors.Ledger;

/// <summary>What the two ledgers tell each other: positions and key ids, never key. Only the side whose turn it is offers.</summary>
internal static class LedgerProtocol
{
    /// <summary>Sent several times a second, but never while the sender's offer is open: it is the verdict on that offer.</summary>
    internal sealed record Position(LedgerPosition At, StoreReport Store) : IWireMessage;

    internal sealed record Offer(Position From, DrawBatch Batch) : IWireMessage;

    /// <param name="Refusal">Null if the batch is durably held.</param>
    internal sealed record Answer(Guid Batch, DrawRefusal? Refusal) : IWireMessage;

    internal sealed record TurnWanted : IWireMessage;

    internal sealed record TurnPassed(Position From) : IWireMessage;
}
