using Akka.Actor;
using Microsoft.Extensions.Logging.Abstractions;
using Qkd.Actors;
using Qkd.Actors.Links;
using Qkd.Actors.Solving;
using Qkd.Actors.Work;
using Qkd.Solver.Model;
using Qkd.Solver.Tradeoff;

namespace Qkd.Tests.Actors.Solving;

public class SolveJobSpecs
{
    private static readonly TradeoffProblem Problem = new(new ProtocolSettings(0.79, 0.48, Partition.Paper(1.6, 4.9)), Detector.Paper, Channel.AtDistance(5), 1.002);
    private static readonly TradeoffEntry Honest = TradeoffSolver.Solve(Problem);

    [Fact]
    public async Task A_solver_nodes_honest_entry_is_taken() => Assert.Equal(Honest.Id, (await Answer(Honest)).Id);

    [Fact]
    public async Task A_solver_nodes_inflated_entry_is_refused_by_its_name()
    {
        var refusal = await Assert.ThrowsAsync<SolverException>(() => Answer(Honest with { Kappa = Honest.Kappa + 1e-4 }));

        Assert.Contains("solver node-1 failed: it claims kappa", refusal.Message);
    }

    [Fact]
    public async Task A_true_entry_for_another_problem_is_refused()
    {
        var refusal = await Assert.ThrowsAsync<SolverException>(() => Answer(Honest with { Design = Channel.AtDistance(6) }));

        Assert.Contains("another problem", refusal.Message);
    }

    private static async Task<TradeoffEntry> Answer(TradeoffEntry entry)
    {
        using ActorSystem system = ActorSystems.CreateLocal(NullLoggerFactory.Instance);
        IActorRef desk = system.ActorOf(Roles.SolverDesk(new NodeStatus("bob", Roles.Bob), NullLogger.Instance), Roles.Desk);
        Task<TradeoffEntry> solving = SolveJob.Submit(desk, Problem, null, TestContext.Current.CancellationToken);
        var node = new Probe(system, "node", Dialer.Props(SolveJob.Key, "node-1", "bob", desk.Path / Roles.Endpoint));

        Link link = (await node.Next<Connected>()).Link;
        link.Send(new Capacity(1));
        link.Send(new Solved(((Solve)(await node.Next<Received>()).Message).Job, entry, null));
        return await solving;
    }
}
