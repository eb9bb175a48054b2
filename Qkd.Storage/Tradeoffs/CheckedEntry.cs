using Qkd.Solver.Tradeoff;

namespace Qkd.Storage.Tradeoffs;

/// <summary>An entry whose certificate has passed, under its cutoff if it assumes one. The database stores nothing else.</summary>
internal sealed class CheckedEntry
{
    /// <exception cref="InputException">The certificate does not prove the entry.</exception>
    public CheckedEntry(TradeoffEntry entry)
    {
        Entry = CertificateChecker.FindFaultAsStated(entry) is { } fault
            ? throw new InputException($"the trade-off entry is refused: {fault}")
            : entry;
    }

    public TradeoffEntry Entry { get; }
}
