using System.Net;
using System.Text.RegularExpressions;
using Qkd.Actors.Cluster;
using Qkd.Hosting.Nodes;

namespace Qkd.Hosting.Configuration;

/// <summary>The keys of a node's configuration file, by role.</summary>
internal static partial class NodeSettings
{
    public const int FormatVersion = 1;

    public static readonly Setting<long> Version = Setting.Count("version", "N", "The format of this file", 1, int.MaxValue);
    public static readonly Setting<string> Name = new("name", "NAME", "The node's name in logs and status, unique in its lab", null, ParseName);
    public static readonly Setting<NodeRole> Role = Setting.Choice<NodeRole>("role", "What the node does");
    public static readonly Setting<NodeAddress> Address = new("address", "HOST:PORT", "Where every other node reaches this one", null, NodeAddress.Parse);
    public static readonly Setting<NodeAddress> Listen =
        new("listen", "HOST:PORT", "What to bind, if not that address: behind NAT, or 0.0.0.0 for every interface", null, NodeAddress.Parse);
    public static readonly Setting<NodeAddress> AliceAddress =
        new("alice-address", "HOST:PORT", "Alice's address, spelt as in her file", null, NodeAddress.Parse);
    public static readonly Setting<string> Certificate = Setting.Text("certificate", "FILE", "The node's certificate (PEM)");
    public static readonly Setting<string> CertificateKey = Setting.Text("certificate-key", "FILE", "The private key of that certificate (PEM)");
    public static readonly Setting<string> NodeCa = Setting.Text("node-ca", "FILE", "The authority whose certificates may join the cluster (PEM)");
    public static readonly Setting<string> StatusCa =
        Setting.Text("status-ca", "FILE", "The authority whose certificates may read the status off loopback (PEM)");
    public static readonly Setting<string> LinkSecret = Setting.Text("link-secret", "FILE", "Shared by Alice and Bob: authenticates their messages");
    public static readonly Setting<string> PoolSeed =
        Setting.Text("pool-seed", "FILE", "Shared by Alice and Bob: seeds the authentication pool, and is erased once read");
    public static readonly Setting<string> DecoderSecret = Setting.Text("decoder-secret", "FILE", "Shared by Alice and her decoders: encrypts their work");
    public static readonly Setting<long> Threads =
        DecoderSettings.Threads with { Help = "Threads of a decoder or solver node; one for each core unless given" };

    public static readonly Setting<IPEndPoint> Http = new(
        "http", "IP:PORT", "Serves health, metrics and a party's dashboard; off loopback by HTTPS with client certificates",
            null, DeliverySettings.Address.Parse);

    /// <summary>What makes a node a member, as opposed to what tunes its work.</summary>
    public static Setting[] Identity(NodeRole role) =>
    [
        Version, Name, Role, Address, Listen, .. role == NodeRole.Alice ? (Setting[])[] : [AliceAddress],
        Certificate, CertificateKey, NodeCa, Http, StatusCa,
        .. (Setting[])(role switch
        {
            NodeRole.Alice => [LinkSecret, PoolSeed, DecoderSecret],
            NodeRole.Bob => [LinkSecret, PoolSeed],
            NodeRole.Decoder => [DecoderSecret],
            _ => [],
        }),
    ];

    public static Setting[] Work(NodeRole role) => role switch
    {
        NodeRole.Alice or NodeRole.Bob => SessionSettings.All,
        NodeRole.Decoder => [Threads, DecoderSettings.Decoder],
        _ => [Threads],
    };

    public static Setting[] For(NodeRole role) =>
        [.. Identity(role).Concat(role.IsParty() ? DeliverySettings.All : []).Concat(Work(role)).Concat(LogSettings.All).DistinctBy(setting => setting.Name)];

    /// <summary>A name is also a folder's or a file's, and a certificate's subject.</summary>
    public static string ParseName(string text) => NamePattern().IsMatch(text)
        ? text
        : throw new FormatException("must be 1 to 60 ASCII letters, digits, dots, hyphens or underscores, beginning with a letter or digit");

    [GeneratedRegex(@"\A[A-Za-z0-9][A-Za-z0-9._-]{0,59}\z")]
    private static partial Regex NamePattern();
}
