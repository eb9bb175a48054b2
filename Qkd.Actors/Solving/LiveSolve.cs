using System.Diagnostics;
using System.Diagnostics.CodeAnalysis;
using Akka.Actor;
using Microsoft.Extensions.Logging;
using Qkd.Actors.Sessions;
using Qkd.Drivers;
using Qkd.Solver.Model;
using Qkd.Solver.Tradeoff;
using Qkd.Stages.Estimation;

namespace Qkd.Actors.Solving;

/// <summary>
/// Puts entries for each session's calibration into Bob's database. A solve outlives its session,
/// so that an entry that comes too late for the commitment serves the next one.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "The token source has no timer, and late solves still hold its token.")]
internal sealed class LiveSolve(PartyResources party, IActorRef solvers)
{
    private const int SideBySide = 2;

    /// <summary>A solve keeps the light waiting for about this share of a session, so an entry that loses less key is the better choice.</summary>
    private const double KeyShareForSpeed = 0.05;

    /// <summary>In standard errors. An entry that the light waits for is solved so far to the safe side, and covers most later calibrations.</summary>
    private const double HeadroomForSpeed = 2;

    private static readonly TimeSpan NodePatience = TimeSpan.FromMinutes(1);

    private readonly CancellationTokenSource stopping = new();
    private Task running = Task.CompletedTask;

    private bool ForSpeed => party.Policy.Goal == Goal.KeyPerSecond;

    /// <summary>A recording keeps no optics waiting, and a seeded run must not depend on timing unless its goal does.</summary>
    private bool Unhurried => !ForSpeed && (party.Device is IRecorded || party.Seeds.Simulated);

    /// <summary>Returns once the database holds entries that the session can commit to.</summary>
    public void Provide(Session session)
    {
        Wanted[] wanted = Lacking(session);
        bool near = wanted.All(want => want.Nearest?.IsNear(want.Problem, session.Plan.Rounds) == true);
        if (wanted is [] || (near && ForSpeed))
        {
            return;
        }

        bool hurry = ForSpeed
            ? wanted.All(want => want.Nearest?.IsNear(want.Problem, session.Plan.Rounds, KeyShareForSpeed) == true)
            : near && !Unhurried;
        if (!running.IsCompleted && !hurry && party.Status.Workers.IsEmpty)
        {
            // Our own solve for an earlier session is about to end, and this one needs the core.
            running.Wait(party.Policy.SolveWait, session.Cancellation);
        }

        // A node that still owes an earlier entry is slow, and the light would wait for it every time.
        if (running.IsCompleted)
        {
            running = Start(ForSpeed && !hurry ? WithHeadroom(wanted, session) : wanted, session);
            running.Wait(hurry ? TimeSpan.Zero : party.Policy.SolveWait, session.Cancellation);
        }

        // No database to fall back on, and a solver node may never answer.
        if (Lacking(session) is var still and [{ Nearest: null }, ..])
        {
            Solve(still, onNodes: false, TraceParent(session), session.Cancellation);
        }
    }

    public void Stop() => stopping.Cancel();

    private static string? TraceParent(Session session) => Activity.Current?.Id ?? session.Plan.TraceParent;

    private static Wanted[] WithHeadroom(Wanted[] wanted, Session session)
    {
        Detector safer = CalibrationMargin.Trusted(session.Calibration, session.Report.Calibration!.Margin + HeadroomForSpeed);
        return Array.ConvertAll(wanted, want => want with { Problem = want.Problem with { Detector = safer } });
    }

    private Wanted[] Lacking(Session session) =>
    [
        .. from channel in session.Plan.Expected
           let problem = new TradeoffProblem(session.Plan.Settings, session.Trusted, channel, session.Plan.Alpha)
           let nearest = party.BestEntry(session, channel)
           where nearest?.Problem() != problem
           select new Wanted(problem, nearest),
    ];

    /// <summary>Never fails: the database serves instead.</summary>
    private Task Start(Wanted[] wanted, Session session)
    {
        (string? traceParent, long number, Guid id) = (TraceParent(session), session.Plan.Number, session.Id);
        return Task.Factory.StartNew(() =>
        {
            try
            {
                Solve(wanted, onNodes: !party.Status.Workers.IsEmpty, traceParent, stopping.Token);
            }
            catch (Exception error)
            {
                party.Log.Log(stopping.IsCancellationRequested ? LogLevel.Debug : LogLevel.Warning,
                    "Session {Session} ({SessionId}): the live solve failed: {Cause}", number, id, error.Message);
            }
        }, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
    }

    private void Solve(Wanted[] wanted, bool onNodes, string? traceParent, CancellationToken cancellation)
    {
        List<TradeoffEntry> solved = [];
        Wanted WithNeighbour(Wanted want) =>
            want with { Nearest = want.Nearest ?? solved.MinBy(entry => Math.Abs(entry.Design.LossDb - want.Problem.Design.LossDb)) };

        // Side by side, since the light is waiting. The batches do not depend on the machine, so neither does a seeded key.
        foreach (Wanted[] batch in wanted.Chunk(SideBySide))
        {
            Task<TradeoffEntry>[] solves = Array.ConvertAll(Array.ConvertAll(batch, WithNeighbour), want => Task.Factory.StartNew(
                () => (onNodes ? OnNode(want.Problem, traceParent, cancellation) : null) ?? Here(want, traceParent, cancellation),
                cancellation, TaskCreationOptions.LongRunning, TaskScheduler.Default));
            foreach (TradeoffEntry entry in Task.WhenAll(solves).GetAwaiter().GetResult())
            {
                cancellation.ThrowIfCancellationRequested();
                party.Tradeoffs.Add(entry, live: true);
                solved.Add(entry);
            }
        }
    }

    private TradeoffEntry? OnNode(TradeoffProblem problem, string? traceParent, CancellationToken cancellation)
    {
        using var patience = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        patience.CancelAfter(NodePatience);
        try
        {
            return SolveJob.Submit(solvers, problem, traceParent, patience.Token).GetAwaiter().GetResult();
        }
        catch (Exception error) when (error is SolverException or OperationCanceledException && !cancellation.IsCancellationRequested)
        {
            party.Log.LogWarning("Solving here, since {Cause}", error is SolverException ? error.Message : "no solver node answered in a minute");
            return null;
        }
    }

    private static TradeoffEntry Here(Wanted want, string? traceParent, CancellationToken cancellation)
    {
        using Activity? span = Tracing.Start("solve", traceParent);
        return TradeoffSolver.Solve(want.Problem, want.Nearest, cancellation);
    }

    /// <param name="Nearest">The best valid entry so far.</param>
    private sealed record Wanted(TradeoffProblem Problem, TradeoffEntry? Nearest);
}
