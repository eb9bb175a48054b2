using Akka.Actor;
using Microsoft.Extensions.Logging;

namespace Qkd.Actors.Cluster;

/// <summary>Names the nodes that Alice hears but cannot dial, and so cannot answer.</summary>
internal sealed class OneWayNodes(NodeStatus status, ILogger log)
{
    /// <summary>Longer than a dial takes to time out, and than a node takes to start afresh.</summary>
    private const int TicksRemembered = 25;
    private const string Topic = "one-way";

    private readonly Dictionary<Address, Failure> failures = [];
    private long ticks;

    public void Fail(DialFailed dial)
    {
        Failure? earlier = failures.GetValueOrDefault(dial.Node);
        long? oneWayAt = earlier is { HeardSince: true } ? ticks : earlier?.OneWayAt;
        failures[dial.Node] = new Failure(dial.Cause, ticks, oneWayAt, HeardSince: false);
    }

    public void Hear(Address node)
    {
        if (failures.TryGetValue(node, out Failure? failure))
        {
            failures[node] = failure with { HeardSince = true };
        }
    }

    public void Reach(Address node) => failures.Remove(node);

    // A node that has died, or has only just come back, is not heard between two failures.
    public void Tick()
    {
        ticks++;
        foreach (Address node in failures.Keys.Where(node => ticks - failures[node].Tick > TicksRemembered).ToArray())
        {
            failures.Remove(node);
        }

        string[] nodes =
        [
            .. failures.Where(node => ticks - node.Value.OneWayAt <= TicksRemembered)
                .Select(node => $"{node.Key.Host}:{node.Key.Port} ({node.Value.Cause})"),
        ];
        status.Set(log, Topic, nodes is [] ? null
            : $"Alice is called by, but cannot dial, the node at {string.Join(" and ", nodes)}: check its address and the firewall in front of it");
    }

    /// <param name="OneWayAt">The latest failure before which the node was heard.</param>
    private sealed record Failure(string Cause, long Tick, long? OneWayAt, bool HeardSince);
}
