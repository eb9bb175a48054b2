using Qkd.Stages;

namespace Qkd.Storage.Keys;

/// <summary>A session's key. Its first <paramref name="RefillPads"/>·256 bits become pads <paramref name="FirstRefillPad"/> and on.</summary>
internal sealed record SessionKey(long Session, Guid Id, BitString Key, bool Simulated, long FirstRefillPad, int RefillPads);

/// <summary>What the store tells about a session's key.</summary>
/// <param name="Bits">Stored: the key's whole bytes, after the refill of the authentication pool.</param>
/// <param name="AvailableBits">Those that have not been given a use.</param>
/// <param name="Prepared">Bob has not yet heard whether Alice committed it.</param>
internal sealed record StoredKey(long Session, Guid Id, long Bits, long AvailableBits, bool Simulated, bool Prepared);

/// <summary>Where every committed bit is now. The six amounts add up to all the key ever stored.</summary>
/// <param name="ReservedBits">Drawn by a master, and waiting for an application to claim them here.</param>
/// <param name="AwaitingExportBits">Set aside by an export, mostly the other side's, and not yet written to a file here.</param>
/// <param name="Simulated">Whether the newest key, or any that is still stored, is simulated.</param>
internal sealed record KeySummary(
    long AvailableBits, long ReservedBits, long AwaitingExportBits, long DeliveredBits, long ExportedBits, long ExpiredBits,
    long CapacityBits, int PadsLeft, bool Simulated)
{
    public long StoredBits => AvailableBits + ReservedBits + AwaitingExportBits;

    /// <summary>Reserved key does not count, so that no application can stop the sessions by leaving it unclaimed.</summary>
    public bool IsFull() => AvailableBits + AwaitingExportBits >= CapacityBits;
}

/// <summary>A key on its way to an application. Whoever passes it on wipes its bytes.</summary>
internal sealed record DeliveredKey(Guid Id, byte[] Bytes, bool Simulated);

/// <summary>A range of the key tape, from <paramref name="Start"/> up to but not including <paramref name="Stop"/>.</summary>
internal sealed record TapeRange(long Start, long Stop);

/// <summary>One request of a master application: keys of <paramref name="KeyBytes"/> each, which every slave may fetch once.</summary>
/// <param name="FarSlaves">Those that fetch at the other side.</param>
/// <param name="NearSlaves">Those that fetch at the master's side.</param>
internal sealed record Draw(string Master, string[] FarSlaves, string[] NearSlaves, int KeyBytes, Guid[] KeyIds)
{
    public long Bytes => (long)KeyBytes * KeyIds.Length;
}

/// <summary>Draws that take consecutive bytes from <paramref name="Start"/> on, and are committed together.</summary>
internal sealed record DrawBatch(Guid Id, long Start, Draw[] Draws);

/// <summary>All that the peer needs to bring its ledger in step with this one. It holds no key.</summary>
/// <param name="Head">Everything before this has been given a use for good.</param>
/// <param name="NewestKey">The id of the session key that ends at <paramref name="Tail"/>.</param>
/// <param name="LastBatch">The latest batch that this side delivered as master.</param>
/// <param name="Exports">Ranges set aside for export, of which the peer may not know.</param>
internal sealed record LedgerPosition(long Head, long Tail, Guid NewestKey, Guid LastBatch, TapeRange[] Exports);
