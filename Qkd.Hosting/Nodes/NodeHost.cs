using System.Diagnostics;
using Akka.Actor;
using Microsoft.Extensions.Logging;
using Qkd.Actors;
using Qkd.Actors.Cluster;
using Qkd.Actors.Ledger;
using Qkd.Actors.Sessions;
using Qkd.Hosting.Monitoring;
using Qkd.Hosting.Sessions;
using Qkd.Web.Delivery;
using Qkd.Web.Status;

namespace Qkd.Hosting.Nodes;

/// <summary>Wires one node. Its stores, drivers and web servers last as long as the process, while its actor systems come and go.</summary>
/// <param name="stop">Completes when the node is to stop.</param>
internal sealed class NodeHost(NodeOptions options, Telemetry telemetry, Task stop)
{
    private readonly ClusterOptions cluster = options.Cluster;
    private readonly NodeStatus status = new(options.Cluster.Name, options.Cluster.Role);
    private readonly ILogger log = telemetry.Loggers.CreateLogger("Node");

    private ActorPath Alice => Roles.PathOf(cluster.Alice, Roles.Alice);

    public Task Run() => options switch
    {
        PartyNode party => RunParty(party),
        DecoderNode decoder => Serve(new NodeView(status), system => Roles.StartDecoder(system, decoder.Decoders, Alice, status, log)),
        SolverNode solver => Serve(new NodeView(status), system => Roles.StartSolver(system, solver.Threads, status, log)),
        _ => throw new UnreachableException(),
    };

    private async Task RunParty(PartyNode node)
    {
        using var setup = new PartySetup(node.Link, node.Party);
        PartyResources resources = setup.OpenStores(node.LinkSecret, node.DecoderSecret, status, telemetry.Loggers);
        await using var seeding = new PoolSeeding(node.PoolSeedFile, resources.Keys, status, log);
        var delivery = new KeyDelivery(resources.Keys, node.Party, node.Delivery.Terms, status, resources.Log) { ComparisonWait = TimeSpan.FromSeconds(8) };
        await using KeyServer? keyServer = node.Delivery.Server is { } server
            ? await KeyServer.Start(server.Address, server.Tls, delivery, telemetry.Loggers)
            : null;
        await Serve(new NodeView(status, resources.History, resources.Keys), system =>
        {
            Roles.StartParty(system, resources, Alice);
            delivery.Start(system, node.LinkSecret, cluster.Alice);
        });
    }

    private async Task Serve(NodeView view, Action<ActorSystem> startActors)
    {
        using IDisposable? metrics = telemetry.ExportMetrics(view);
        await using StatusServer? server = options.Status is { } http ? await StatusServer.Start(http.Address, view, telemetry.Loggers, http.Tls) : null;
        await using var node = new ClusterNode(cluster, status, telemetry.Loggers, startActors);
        log.LogInformation("Listening at {Address}", cluster.Listen);
        await await Task.WhenAny(stop, node.Running);
    }
}
