using Qkd.Stages.Audit;
using Qkd.Storage.History;

namespace Qkd.Library;

/// <summary>A session's key length, recomputed from its public record as <c>qkd audit</c> does.</summary>
public sealed class Audit
{
    private readonly AuditResult result;

    private Audit(AuditResult result) => this.result = result;

    /// <summary>Whether every check passed.</summary>
    public bool Passed => result.Passed;

    /// <summary>The check that failed and why; null if none did.</summary>
    public string? Fault => result.Checks is [.., { Fault: { } fault } last] ? $"{last.Name}: {fault}" : null;

    /// <summary>The bits that the record claims.</summary>
    public long KeyBits => result.KeyBits;

    /// <summary>The bits that the record allows; null if the audit stopped before that.</summary>
    public long? RecomputedKeyBits => result.RecomputedKeyBits;

    /// <summary>Whether the record says that its key is not secret.</summary>
    public bool Simulated => result.Simulated;

    /// <summary>Whether the length holds only if Eve kept to a photon-number cutoff, as in records of format version 1.</summary>
    public bool AssumesCutoff => result.AssumesCutoff;

    /// <summary>Audits one record.</summary>
    /// <param name="json">From <see cref="SessionResult.Record"/> or <c>qkd audit --export</c>.</param>
    /// <exception cref="ArgumentException">The text is no record, or one of a newer format.</exception>
    public static Audit Of(string json) => Arguments.Checked(() => new Audit(SessionAudit.Of(RecordFile.Parse(json.AsMemory(), "the text"))));
}
