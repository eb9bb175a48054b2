using Qkd.Actors.Links;
using Qkd.Solver.Model;
using Qkd.Stages.Records;
using Qkd.Storage.Keys;

namespace Qkd.Actors.Sessions;

internal sealed record Term(string Name, string Value);

/// <summary>Each party's terms, and what keeps it from a session. Sent on connecting and on every change.</summary>
internal sealed record Standing(Term[] Terms, string? Obstacle) : IWireMessage
{
    /// <summary>Null where the terms are equal.</summary>
    public static string? Difference(Standing alice, Standing bob)
    {
        string[] differences =
        [
            .. from name in alice.Terms.Concat(bob.Terms).Select(term => term.Name).Distinct()
               where alice.ValueOf(name) != bob.ValueOf(name)
               select $"{name} is {alice.ValueOf(name)} at Alice and {bob.ValueOf(name)} at Bob",
        ];
        return differences is [] ? null : $"No session starts while the parties differ: {string.Join("; ", differences)}";
    }

    public bool SameAs(Standing? other) => other is not null && Obstacle == other.Obstacle && Terms.SequenceEqual(other.Terms);

    private string ValueOf(string name) => Terms.FirstOrDefault(term => term.Name == name)?.Value ?? "not set";
}

/// <summary>The sender's key store. Sent on connecting and on every change; no session starts until the two agree.</summary>
internal sealed record StoreNews(StoreReport Store) : IWireMessage;

/// <summary>Bob asks about a key that he prepared in a session that ended before he learnt Alice's decision.</summary>
internal sealed record Inquiry(Guid Session) : IWireMessage;

internal sealed record Fate(Guid Session, bool Committed) : IWireMessage;

/// <summary>A step of one session's conversation, and so a part of its transcript.</summary>
internal abstract record SessionMessage : IWireMessage
{
    public Guid Session { get; init; }
}

/// <summary>Alice's plan for a session, which opens it.</summary>
/// <param name="Expected">The channels for which trade-off functions are wanted.</param>
internal sealed record Opening(
    long Number, long FirstRound, long Rounds, ProtocolSettings Settings, double Alpha, Channel[] Expected, double PhaseCorrection) : SessionMessage
{
    public string? TraceParent { get; init; }
}

/// <summary>Ends a session without key.</summary>
/// <param name="Fault">
/// A fault stops the other party at once. Anything else follows from the public data, and waits its turn,
/// so that the other party reaches the same verdict and keeps a whole report.
/// </param>
internal sealed record Ending(SessionOutcome Outcome, string Reason, bool Fault) : SessionMessage
{
    public static Ending ByFault(string reason) => new(SessionOutcome.Aborted, reason, Fault: true);
}

internal sealed class SessionEndedException(Ending ending) : Exception(ending.Reason)
{
    public Ending Ending => ending;

    public static SessionEndedException Fault(string reason) => new(Ending.ByFault(reason));

    public static SessionEndedException Verdict(SessionOutcome outcome, string reason) => new(new Ending(outcome, reason, Fault: false));
}
