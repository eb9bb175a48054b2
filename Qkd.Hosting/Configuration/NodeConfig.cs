using System.Net;
using Akka.Configuration;
using Akka.Configuration.Hocon;
using Qkd.Actors.Cluster;
using Qkd.Actors.Tls;
using Qkd.Hosting.Nodes;
using Qkd.Storage;

namespace Qkd.Hosting.Configuration;

/// <summary>A node's configuration file, checked. Paths in it are relative to it, so the node's folder can move.</summary>
/// <param name="Overrides">The whole file, of which Akka reads the <c>akka</c> block.</param>
internal sealed record NodeConfig(string File, SettingValues Values, Config Overrides)
{
    private const string AkkaBlock = "akka";

    public string Name => Values.Get(NodeSettings.Name);

    public NodeRole Role => Values.Get(NodeSettings.Role);

    public NodeAddress Address => Values.Get(NodeSettings.Address);

    public NodeAddress Listen => Values.Has(NodeSettings.Listen) ? Values.Get(NodeSettings.Listen) : Address;

    public static string AccessFileBeside(string configFile) => Path.Combine(Path.GetDirectoryName(configFile)!, AccessList.FileName);

    public static NodeConfig Load(string path)
    {
        string file = Path.GetFullPath(path);
        Config hocon = HoconFile.Read(file);
        Dictionary<string, HoconValue> entries = hocon.Root?.GetObject()?.Items ?? [];
        // The version comes first, since a newer file may break any other rule.
        var texts = entries.Where(entry => entry.Value.IsString()).ToDictionary(entry => entry.Key, entry => entry.Value.GetString() ?? "");
        var values = new SettingValues(texts, file);
        long version = values.Get(NodeSettings.Version);
        InputException.ThrowUnless(version <= NodeSettings.FormatVersion,
            $"{file} has format version {version}, but this release reads up to {NodeSettings.FormatVersion}: upgrade qkd");

        NodeRole role = values.Get(NodeSettings.Role);
        Setting[] known = NodeSettings.For(role);
        foreach ((string key, HoconValue value) in entries)
        {
            InputException.ThrowUnless(key == AkkaBlock || known.Any(setting => setting.Name == key),
                $"{file}: '{key}' is not a setting of a node with role {role.Word()}");
            InputException.ThrowUnless(key == AkkaBlock ? value.IsObject() : value.IsString(),
                key == AkkaBlock ? $"{file}: {key} must be a block in braces" : $"{file}: {key} must be one value, not a block or a list");
        }

        values.CheckAll(known);
        var config = new NodeConfig(file, values, hocon);
        InputException.ThrowUnless(config.Address.Host != NodeAddress.EveryInterface,
            $"{values.Label(NodeSettings.Address)} of {config.Name} must be one that other nodes can dial: put {NodeAddress.EveryInterface} under listen");
        return config;
    }

    /// <summary>Reads the certificates and secrets that the file names.</summary>
    public NodeOptions ReadOptions()
    {
        ClusterOptions cluster = ReadClusterOptions();
        StatusOptions? status = Values.GetOrNull(NodeSettings.Http) is { } http
            ? new StatusOptions(http, IPAddress.IsLoopback(http.Address) ? null : TlsFor(NodeSettings.StatusCa, CertificateUse.Status))
            : null;
        return Role switch
        {
            NodeRole.Alice => AsParty(Party.Alice, DecoderSecret()),
            NodeRole.Bob => AsParty(Party.Bob, []),
            NodeRole.Decoder => new DecoderNode(cluster, status, DecoderSettings.Read(Values).With(DecoderSecret())),
            _ => new SolverNode(cluster, status, (int)(Values.Find(NodeSettings.Threads) ?? Environment.ProcessorCount)),
        };

        byte[] DecoderSecret() => SecretFile.Decoder.Read(Values.GetPath(NodeSettings.DecoderSecret));

        PartyNode AsParty(Party party, byte[] decoderSecret) => new(
            cluster, status, party, SessionSettings.Read(Values), DeliverySettings.Read(Values, AccessFileBeside(File)),
            SecretFile.Link.Read(Values.GetPath(NodeSettings.LinkSecret)), decoderSecret, Values.GetPath(NodeSettings.PoolSeed));
    }

    /// <summary>Reads the certificates, and refuses those that every peer would refuse.</summary>
    public ClusterOptions ReadClusterOptions()
    {
        TlsFiles tls = TlsFor(NodeSettings.NodeCa, CertificateUse.Nodes);
        var credentials = Credentials.Load(tls);
        string? fault = credentials.Trust.FindFault(credentials.Own.Certificate, credentials.Own.Chain);
        InputException.ThrowUnless(fault is null, $"the certificate {tls.Certificate} {fault} ({tls.Authority})");
        NodeAddress alice = Role == NodeRole.Alice ? Address : Values.Get(NodeSettings.AliceAddress);
        InputException.ThrowUnless(Role == NodeRole.Alice || alice != Address,
            $"{File}: address and alice-address are both {alice}, but each node needs its own");
        return new ClusterOptions(Name, Role.Word(), Address, Listen, alice, tls, Overrides);
    }

    private TlsFiles TlsFor(Setting<string> authority, CertificateUse peers) => new(
        Values.GetPath(NodeSettings.Certificate), Values.GetPath(NodeSettings.CertificateKey), Values.GetPath(authority), AccessFileBeside(File), peers);
}
