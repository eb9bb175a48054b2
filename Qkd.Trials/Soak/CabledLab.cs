using Qkd.Actors.Cluster;
using Qkd.Hosting.Configuration;
using Qkd.Hosting.Lab;
using Qkd.Web.Status;

namespace Qkd.Trials.Soak;

/// <summary>A new lab on free loopback ports, in which all traffic between the nodes passes cables that can be cut.</summary>
internal sealed class CabledLab : IAsyncDisposable
{
    private readonly HttpClient client = StatusClient.Create(null, null);

    /// <param name="options">Its base port is not used.</param>
    public CabledLab(LabOptions options)
    {
        Folder = LabBuilder.Init(options.OnFreePorts());
        Nodes = Folder.Nodes().ToDictionary(node => node.Name);
        Cables = [.. Nodes.Values.Select(LayCable)];
    }

    public LabFolder Folder { get; }

    /// <summary>By name, as first written.</summary>
    public Dictionary<string, NodeConfig> Nodes { get; }

    public CableProxy[] Cables { get; }

    /// <summary>Null while the node does not answer.</summary>
    public async Task<StatusSnapshot?> Status(string node, CancellationToken cancellation)
    {
        try
        {
            return await client.ReadStatus(new Uri(NodeSummary.Of(Nodes[node]).Http!), cancellation);
        }
        catch (Exception error) when (error is HttpRequestException or IOException)
        {
            return null;
        }
    }

    /// <summary>Whether a session that began after the given time has made key.</summary>
    public async Task<bool> MadeKeySince(DateTimeOffset time, CancellationToken cancellation) =>
        await Status("alice", cancellation) is { Sessions.LastWithKey: { } last } && last.Ended.AddSeconds(-last.Seconds) >= time;

    /// <summary>Whether the oldest session waits for a decoder. Without one, no key is added to either store from then on.</summary>
    public async Task<bool> WaitsForDecoder(CancellationToken cancellation) =>
        await Status("alice", cancellation) is { Live: { Workers: [], Running: [{ Stage: "reconciliation" }, ..] } live }
            && live.Queues.GetValueOrDefault("frames") > 0;

    public async ValueTask DisposeAsync()
    {
        client.Dispose();
        await Task.WhenAll(Cables.Select(cable => cable.DisposeAsync().AsTask()));
    }

    private static CableProxy LayCable(NodeConfig node)
    {
        var hidden = new NodeAddress(NodeAddress.Loopback, FreePorts.Take(1));
        File.AppendAllText(node.File, $"\n# A proxy holds the node's address, and passes on to here.\n{NodeSettings.Listen.Name} = \"{hidden}\"\n");
        return new CableProxy(node.Address.Port, hidden.Port);
    }
}
