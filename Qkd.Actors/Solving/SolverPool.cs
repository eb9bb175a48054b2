using System.Diagnostics;
using Akka.Actor;
using Akka.Cluster;
using Akka.Routing;
using Microsoft.Extensions.Logging;
using Qkd.Actors.Links;
using Qkd.Actors.Work;
using Qkd.Solver.Tradeoff;

namespace Qkd.Actors.Solving;

/// <summary>A solver node: it pulls problems from Bob and from every database build in the cluster.</summary>
internal sealed class SolverPool(int threads, NodeStatus status, ILogger log) : UntypedActor
{
    private readonly IActorRef workers = Context.ActorOf(
        new SmallestMailboxPool(threads).Props(Props.Create(() => new Worker()).WithDispatcher(ActorSystems.ComputeDispatcher)), "workers");

    private readonly Dictionary<UniqueAddress, IActorRef> dialers = [];
    private int links;

    protected override SupervisorStrategy SupervisorStrategy() => Roles.Restarting(status);

    protected override void PreStart() => Akka.Cluster.Cluster.Get(Context.System).Subscribe(Self, ClusterEvent.InitialStateAsEvents, typeof(ClusterEvent.IMemberEvent));

    protected override void PostStop() => status.PeerConnected = false;

    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case ClusterEvent.MemberRemoved gone when dialers.Remove(gone.Member.UniqueAddress, out IActorRef? dialer):
                Context.Stop(dialer);
                break;
            case ClusterEvent.IMemberEvent { Member: { Status: MemberStatus.Joining or MemberStatus.WeaklyUp or MemberStatus.Up } member }:
                Dial(member);
                break;
            case Connected connected:
                status.PeerConnected = ++links > 0;
                connected.Link.Send(new Capacity(threads));
                break;
            case Disconnected:
                status.PeerConnected = --links > 0;
                break;
            case Refused refused:
                status.Set(log, "peer", $"Refused: {refused.Reason}");
                break;
            case Received { Message: Solve } received:
                workers.Tell(received);
                break;
        }
    }

    private void Dial(Member member)
    {
        if (Array.Find([Roles.Bob, Roles.Builder], member.HasRole) is { } role && !dialers.ContainsKey(member.UniqueAddress))
        {
            ActorPath desk = Roles.PathOf(member.Address, role) / Roles.Desk / Roles.Endpoint;
            dialers[member.UniqueAddress] = Context.ActorOf(Dialer.Props(SolveJob.Key, status.Name, role, desk));
        }
    }

    private sealed class Worker : UntypedActor
    {
        private readonly WarmSolver solver = new();

        protected override void OnReceive(object message)
        {
            if (message is Received { Message: Solve solve, Link: var link })
            {
                using Activity? span = Tracing.Start("solve", solve.TraceParent);
                CrashPoints.Reach(CrashPoints.Solving);
                try
                {
                    link.Send(new Solved(solve.Job, solver.Solve(solve.Problem), null));
                }
                catch (Exception error)
                {
                    link.Send(new Solved(solve.Job, null, error.Message));
                }
            }
        }
    }
}
