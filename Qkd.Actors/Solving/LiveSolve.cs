using System.Diagnostics;
using Akka.Actor;
using Microsoft.Extensions.Logging;
using Qkd.Actors.Protocol;
using Qkd.Actors.Sessions;
using Qkd.Solver.Tradeoff;

namespace Qkd.Actors.Solving;

/// <summary>Puts entries for exactly one session's calibration into Bob's database.</summary>
internal sealed class LiveSolve(PartyResources party, Session session)
{
    private readonly string? traceParent = Activity.Current?.Id ?? session.Plan.TraceParent;

    /// <summary>Solves in the background, on solver nodes if there are any. Never fails: the database serves instead.</summary>
    public Task Start(IActorRef solvers) => Task.Factory.StartNew(() =>
    {
        try
        {
            Run(party.Status.Workers.IsEmpty ? null : solvers);
        }
        catch (Exception error)
        {
            party.Log.Log(session.Cancellation.IsCancellationRequested ? LogLevel.Debug : LogLevel.Warning,
                "Session {Session} ({SessionId}): the live solve failed: {Cause}", session.Plan.Number, session.Id, error.Message);
        }
    }, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);

    /// <param name="solvers">Null solves on this thread.</param>
    public void Run(IActorRef? solvers)
    {
        foreach (var channel in session.Plan.Expected)
        {
            var problem = new TradeoffProblem(session.Plan.Settings, session.Trusted, channel, session.Plan.Alpha);
            TradeoffEntry? nearest = CommitmentStage.Rank(party, session, channel, 1) is [var id] ? party.Tradeoffs.Find(id) : null;
            if (nearest?.Problem() != problem)
            {
                party.Tradeoffs.Add(OnNode(problem, solvers) ?? Here(problem, nearest), live: true);
            }
        }
    }

    private TradeoffEntry? OnNode(TradeoffProblem problem, IActorRef? solvers)
    {
        try
        {
            return solvers is null ? null : SolveJob.Submit(solvers, problem, traceParent, session.Cancellation).GetAwaiter().GetResult();
        }
        catch (SolverException error)
        {
            party.Log.LogWarning("Session {Session} ({SessionId}): solving here, since {Cause}", session.Plan.Number, session.Id, error.Message);
            return null;
        }
    }

    private TradeoffEntry Here(TradeoffProblem problem, TradeoffEntry? nearest)
    {
        using Activity? span = Tracing.Start("solve", traceParent);
        return TradeoffSolver.Solve(problem, nearest, session.Cancellation);
    }
}
