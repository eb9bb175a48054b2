namespace Qkd.Stages.Reconciliation;

/// <summary>No code serves this raw key. The message is the reason, for the session's report.</summary>
internal sealed class ReconciliationException(string reason) : Exception(reason);
