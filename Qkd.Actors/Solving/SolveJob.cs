using Akka.Actor;
using Qkd.Actors.Links;
using Qkd.Actors.Work;
using Qkd.Solver.Tradeoff;

namespace Qkd.Actors.Solving;

internal sealed record Solve(long Job, TradeoffProblem Problem, string? TraceParent) : IWireMessage;

/// <summary>Holds an entry or the reason why there is none.</summary>
internal sealed record Solved(long Job, TradeoffEntry? Entry, string? Failure) : JobReply(Job);

/// <summary>One problem for the solver nodes, which are not trusted: their answer counts only if its certificate holds.</summary>
internal sealed class SolveJob(TradeoffProblem problem, string? traceParent, CancellationToken cancellation) : Job(cancellation)
{
    private readonly TaskCompletionSource<Solved> answer = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private string solver = "";

    /// <summary>Solver nodes hold no secret: any member of the cluster may offer to solve.</summary>
    public static LinkKey Key { get; } = new("solving", [], "protocol");

    public static async Task<TradeoffEntry> Submit(IActorRef desk, TradeoffProblem problem, string? traceParent, CancellationToken cancellation)
    {
        var job = new SolveJob(problem, traceParent, cancellation);
        desk.Tell(job, ActorRefs.NoSender);
        Solved solved = await job.answer.Task.WaitAsync(cancellation).ConfigureAwait(false);
        string? fault = solved.Entry is null ? solved.Failure ?? "no entry"
            : CertificateChecker.FindFault(solved.Entry) ?? (solved.Entry.Problem() == problem ? null : "its entry is for another problem");
        return fault is null ? solved.Entry! : throw new SolverException($"solver {job.solver} failed: {fault}");
    }

    public override void Assign(Link worker)
    {
        solver = worker.Peer;
        worker.Send(new Solve(Id, problem, traceParent));
    }

    public override bool Accept(JobReply reply, Link worker) => reply is Solved solved && answer.TrySetResult(solved);

    public override void GiveUp() => answer.TrySetResult(new Solved(Id, null, "it dropped the job"));
}
