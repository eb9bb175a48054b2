using System.Net.Sockets;
using Qkd.Actors.Cluster;

namespace Qkd.Hosting.Lab;

/// <summary>Finds loopback ports below the range from which outgoing connections take theirs, so that they stay free while a node is down.</summary>
internal static class FreePorts
{
    private const int Lowest = 12_000, Span = 18_000, Tries = 100;

    private static int handedOut = Random.Shared.Next(Span);

    /// <summary>The first of a run of free ports.</summary>
    public static int Take(int count) => Enumerable.Range(0, Tries)
        .Select(_ => Lowest + (Interlocked.Add(ref handedOut, count) - count) % Span)
        .First(first => Enumerable.Range(first, count).All(port => new NodeAddress(NodeAddress.Loopback, port).TryListen() == SocketError.Success));
}
