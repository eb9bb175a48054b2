using System.Net.Sockets;
using Akka.Actor;
using Akka.Configuration;
using Qkd.Actors.Tls;

namespace Qkd.Actors.Cluster;

/// <summary>Who a node is in its cluster, and how it reaches the others.</summary>
/// <param name="Role">alice, bob, decoder, solver or builder.</param>
/// <param name="Address">Where the other nodes reach this one.</param>
/// <param name="Listen">What it binds to, which differs from its address behind NAT or in a container.</param>
/// <param name="Overrides">The user's changes to cluster.hocon.</param>
internal sealed record ClusterOptions(
    string Name, string Role, NodeAddress Address, NodeAddress Listen, NodeAddress AliceAddress, TlsFiles Tls, Config Overrides)
{
    public const string SystemName = "qkd";

    /// <summary>The cluster's only seed.</summary>
    public Address Alice => new("akka.ssl.tcp", SystemName, AliceAddress.Host, AliceAddress.Port);

    /// <summary>Throws <see cref="InputException"/> if the node could not listen now. Akka would not say why.</summary>
    public void CheckPort()
    {
        SocketError result = Listen.TryListen();
        InputException.ThrowUnless(result == SocketError.Success, $"{Name} cannot listen at {Listen}: {new SocketException((int)result).Message}");
    }

    /// <summary>A passing member on the same machine and with the same certificate, on a port that the system picks.</summary>
    public ClusterOptions AsBuilder() => this with
    {
        Name = $"{Roles.Builder}-{Environment.ProcessId}",
        Role = Roles.Builder,
        Address = Address with { Port = 0 },
        Listen = Listen with { Port = 0 },
    };
}
