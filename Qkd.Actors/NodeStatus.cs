using System.Collections.Concurrent;
using Qkd.Stages.Records;

namespace Qkd.Actors;

/// <summary>A session that has not ended. Progress runs from 0 to 1 within its stage.</summary>
internal sealed record SessionProgress(long Session, string Stage, double Progress, DateTimeOffset Started);

internal sealed record ClusterMember(string Name, string Role, string Address, bool Reachable);

/// <summary>A decoder or solver node as the party that it works for sees it.</summary>
/// <param name="Slots">Jobs that it takes at once.</param>
/// <param name="MegabitsPerSecond">A decoder's recent throughput in raw bits while busy.</param>
internal sealed record WorkerStatus(string Name, string Role, int Slots, long JobsDone, double? MegabitsPerSecond);

/// <summary>What a node is doing right now. Actors write it; routes, metrics and the console read it from any thread.</summary>
internal sealed class NodeStatus(string name, string role)
{
    private long restarts, decodingTicks, refusedHandshakes;

    public event Action<SessionReport>? SessionEnded;

    public string Name => name;

    /// <summary>alice, bob, decoder or solver.</summary>
    public string Role => role;

    public DateTimeOffset Started { get; } = DateTimeOffset.UtcNow;

    public ConcurrentDictionary<long, SessionProgress> Sessions { get; } = new();

    /// <summary>What keeps the node from its work, in plain words, by topic. Empty when all is well.</summary>
    public ConcurrentDictionary<string, string> Problems { get; } = new();

    public ConcurrentDictionary<string, WorkerStatus> Workers { get; } = new();

    /// <summary>Jobs that wait, by queue: "frames", "solves" and "sessions".</summary>
    public ConcurrentDictionary<string, int> Queues { get; } = new();

    /// <summary>Empty outside a cluster.</summary>
    public IReadOnlyList<ClusterMember> Members { get; set; } = [];

    /// <summary>Whether the other party, or for a worker the party it serves, is connected and authenticated.</summary>
    public bool PeerConnected { get; set; }

    /// <summary>Alice has taken this node's connection and not answered yet, so she is not simply absent.</summary>
    public bool AwaitsAnswer { get; set; }

    /// <summary>When each certificate that the node depends on runs out.</summary>
    public ConcurrentDictionary<string, DateTimeOffset> CertificateEnds { get; } = new();

    public long RefusedHandshakes => Interlocked.Read(ref refusedHandshakes);

    /// <summary>Restarts of supervised actors and of the actor system.</summary>
    public long Restarts => Interlocked.Read(ref restarts);

    /// <summary>CPU time of this node's decoder threads, added up.</summary>
    public TimeSpan DecodingTime => TimeSpan.FromTicks(Interlocked.Read(ref decodingTicks));

    public void CountDecoding(TimeSpan time) => Interlocked.Add(ref decodingTicks, time.Ticks);

    public void CountRefusedHandshake() => Interlocked.Increment(ref refusedHandshakes);

    public void CountRestart() => Interlocked.Increment(ref restarts);

    public void Publish(SessionReport report) => SessionEnded?.Invoke(report);
}
