using System.Net;
using Qkd.Actors.Cluster;
using Qkd.Actors.Decoding;
using Qkd.Actors.Tls;
using Qkd.Hosting.Keys;
using Qkd.Hosting.Sessions;
using Qkd.Storage;

namespace Qkd.Hosting.Nodes;

/// <summary>One node of a cluster. Its subtype is its role.</summary>
internal abstract record NodeOptions(ClusterOptions Cluster, StatusOptions? Status);

/// <param name="LinkSecret">Shared by Alice and Bob.</param>
/// <param name="DecoderSecret">Shared by Alice and her decoders; empty at Bob.</param>
/// <param name="PoolSeedFile">Where a seed of the authentication pool may appear.</param>
internal sealed record PartyNode(
    ClusterOptions Cluster, StatusOptions? Status, Party Party, LinkOptions Link, DeliveryOptions Delivery,
    byte[] LinkSecret, byte[] DecoderSecret, string PoolSeedFile) : NodeOptions(Cluster, Status);

internal sealed record DecoderNode(ClusterOptions Cluster, StatusOptions? Status, DecoderOptions Decoders) : NodeOptions(Cluster, Status);

internal sealed record SolverNode(ClusterOptions Cluster, StatusOptions? Status, int Threads) : NodeOptions(Cluster, Status);

/// <summary>Where a node serves health, metrics and a party's dashboard.</summary>
/// <param name="Tls">Null on loopback.</param>
internal sealed record StatusOptions(IPEndPoint Address, TlsFiles? Tls);
