using Akka.Actor;
using Microsoft.Extensions.Logging;
using Qkd.Actors.Cluster;
using Qkd.Solver.Tradeoff;

namespace Qkd.Actors.Solving;

/// <summary>The cluster's solver nodes at the service of a database build, which joins the cluster for as long as it runs.</summary>
internal sealed class SolverFarm : IAsyncDisposable
{
    private readonly NodeStatus status;
    private readonly ILogger log;
    private readonly ClusterNode node;
    private volatile Desk? desk;

    /// <param name="member">Any node of the cluster on this machine, whose certificate the build borrows.</param>
    public SolverFarm(ClusterOptions member, ILoggerFactory logs)
    {
        ClusterOptions builder = member.AsBuilder();
        (status, log) = (new NodeStatus(builder.Name, Roles.Builder), logs.CreateLogger("Build"));
        node = new ClusterNode(builder, status, logs, Open);
    }

    /// <summary>Waits for as long as there is no solver node.</summary>
    public async Task<TradeoffEntry> Solve(TradeoffProblem problem, CancellationToken cancellation)
    {
        while (true)
        {
            Desk? current = desk;
            using var attempt = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
            Task<TradeoffEntry>? solving = current is null ? null : SolveJob.Submit(current.Actor, problem, traceParent: null, attempt.Token);
            if (solving is not null && await Task.WhenAny(solving, current!.Closed) == solving)
            {
                return await solving;
            }

            // The build is joining the cluster anew, and the queue went with its old actor system.
            await attempt.CancelAsync();
            await Task.Delay(200, cancellation);
        }
    }

    public ValueTask DisposeAsync() => node.DisposeAsync();

    private void Open(ActorSystem system) => Roles.Supervise(system, Roles.Builder, status,
        context => desk = new Desk(context.ActorOf(Roles.SolverDesk(status, log), Roles.Desk), system.WhenTerminated));

    private sealed record Desk(IActorRef Actor, Task Closed);
}
