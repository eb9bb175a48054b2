using System.Net;
using Akka.Actor;
using Microsoft.Extensions.Logging;
using Qkd.Actors;
using Qkd.Actors.Cluster;
using Qkd.Actors.Decoding;
using Qkd.Actors.Ledger;
using Qkd.Actors.Sessions;
using Qkd.Cli.Keys;
using Qkd.Cli.Monitoring;
using Qkd.Cli.Reconciliation;
using Qkd.Cli.Sessions;
using Qkd.Cli.Settings;
using Qkd.Storage;
using Qkd.Web.Etsi;
using Qkd.Web.Status;

namespace Qkd.Cli.Nodes;

/// <summary>Wires one node. Its stores, drivers and web servers last as long as the process, while its actor systems come and go.</summary>
/// <param name="stop">Completes when the node is to stop.</param>
internal sealed class NodeHost(NodeConfig config, Telemetry telemetry, Task stop)
{
    private readonly SettingValues values = config.Values;
    private readonly ClusterOptions cluster = config.ReadClusterOptions();
    private readonly NodeStatus status = new(config.Name, config.Role.Word());
    private readonly ILogger log = telemetry.Loggers.CreateLogger("Node");

    private ActorPath Alice => Roles.PathOf(cluster.Alice, Roles.Alice);

    private int Threads => (int)(values.Find(NodeSettings.Threads) ?? Environment.ProcessorCount);

    public Task Run() => config.Role switch
    {
        NodeRole.Alice => RunParty(Party.Alice, ReadDecoderSecret()),
        NodeRole.Bob => RunParty(Party.Bob, []),
        NodeRole.Decoder => RunDecoder(new DecoderOptions(ReadDecoderSecret(), Threads, values.Get(DecoderSettings.Decoder))),
        _ => Serve(new NodeView(status), system => Roles.StartSolver(system, Threads, status, log)),
    };

    private Task RunDecoder(DecoderOptions options) => Serve(new NodeView(status), system => Roles.StartDecoder(system, options, Alice, status, log));

    private async Task RunParty(Party party, byte[] decoderSecret)
    {
        byte[] linkSecret = SecretFile.Link.Read(values.GetPath(NodeSettings.LinkSecret));
        using var setup = new PartySetup(values, party);
        PartyResources resources = setup.OpenStores(linkSecret, decoderSecret, status, telemetry.Loggers);
        await using var seeding = new PoolSeeding(values.GetPath(NodeSettings.PoolSeed), resources.Keys, status, log);
        var delivery = new KeyDelivery(resources.Keys, party, DeliverySettings.Lifetime(values), status);
        await using EtsiServer? keyServer = await DeliverySettings.Serve(values, delivery, telemetry.Loggers);
        await Serve(new NodeView(status, resources.History, resources.Keys), system =>
        {
            Roles.StartParty(system, resources, Alice);
            delivery.Start(system, linkSecret, cluster.Alice);
        });
    }

    private async Task Serve(NodeView view, Action<ActorSystem> startActors)
    {
        using IDisposable? metrics = telemetry.ExportMetrics(view);
        await using StatusServer? server = values.Has(NodeSettings.Http) ? await ServeStatus(values.Get(NodeSettings.Http), view) : null;
        await using var node = new ClusterNode(cluster, status, telemetry.Loggers, startActors);
        log.LogInformation("Listening at {Address}", cluster.Listen);
        await await Task.WhenAny(stop, node.Running);
    }

    private Task<StatusServer> ServeStatus(IPEndPoint address, NodeView view) => StatusServer.Start(address, view, telemetry.Loggers,
        IPAddress.IsLoopback(address.Address) ? null : new StatusTls(cluster.Certificate, Certificates.Load(values.GetPath(NodeSettings.StatusCa))));

    private byte[] ReadDecoderSecret() => SecretFile.Decoder.Read(values.GetPath(NodeSettings.DecoderSecret));
}
