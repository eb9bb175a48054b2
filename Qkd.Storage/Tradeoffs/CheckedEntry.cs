using Qkd.Solver.Tradeoff;

namespace Qkd.Storage.Tradeoffs;

/// <summary>An entry whose certificate has passed. The database stores nothing else.</summary>
internal sealed class CheckedEntry
{
    /// <exception cref="InputException">The certificate does not prove the entry.</exception>
    public CheckedEntry(TradeoffEntry entry)
    {
        Entry = CertificateChecker.FindFault(entry) is { } fault ? throw new InputException($"the trade-off entry is refused: {fault}") : entry;
    }

    public TradeoffEntry Entry { get; }
}
