using System.Diagnostics;
using System.Runtime.ExceptionServices;
using Akka.Actor;
using Qkd.Drivers;
using Qkd.Storage;

namespace Qkd.Actors.Sessions;

/// <summary>One step of the protocol, with both parties' halves side by side. Its calls block.</summary>
internal interface IStage
{
    string Name { get; }

    void AsAlice(Session session);

    void AsBob(Session session);
}

/// <summary>A stage is done with a session, whether or not it has ended.</summary>
internal sealed record Passed(Session Session, IStage Stage);

/// <summary>
/// Runs one stage for one party, a session at a time and in order. The work has its own thread,
/// so that the actor can always be stopped.
/// </summary>
internal sealed class StageActor(IStage stage, Party party) : UntypedActor, IWithUnboundedStash
{
    private Session? current;

    public IStash Stash { get; set; } = null!;

    protected override void PostStop() => current?.End(Ending.ByFault($"{party}'s node stopped during {stage.Name}"));

    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case Session when current is not null:
                Stash.Stash();
                break;
            case Session session:
                current = session;
                Task.Factory.StartNew(() => new Finished(Run(session)), CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default)
                    .PipeTo(Self);
                break;
            case Finished finished:
                Context.Parent.Tell(new Passed(current!, stage));
                current = null;
                Stash.UnstashAll();

                // The session is safely ended; the supervisor now sees the error and restarts the stage.
                finished.Unexpected?.Throw();
                break;
        }
    }

    private ExceptionDispatchInfo? Run(Session session)
    {
        if (session.Ending is not null)
        {
            return null;
        }

        using Activity? span = Tracing.Start(stage.Name, session.Span?.Id ?? session.Plan.TraceParent)?.SetTag("qkd.party", party.ToString());
        Activity.Current = span;
        long start = Stopwatch.GetTimestamp();
        try
        {
            session.ShowProgress(stage.Name, 0);
            (party == Party.Alice ? (Action<Session>)stage.AsAlice : stage.AsBob)(session);
            CrashPoints.Reach(stage.Name);
            return null;
        }
        catch (Exception error)
        {
            Ending ending = (error as SessionEndedException)?.Ending ?? Ending.ByFault($"{party}'s {stage.Name} failed: {error.Message}");
            if (session.End(ending))
            {
                session.Peer.Announce(ending);
            }

            bool expected = error is SessionEndedException or OperationCanceledException or DeviceException or InputException or IOException;
            return expected ? null : ExceptionDispatchInfo.Capture(error);
        }
        finally
        {
            session.Report = session.Report with { Seconds = new(session.Report.Seconds) { [stage.Name] = Stopwatch.GetElapsedTime(start).TotalSeconds } };
        }
    }

    private sealed record Finished(ExceptionDispatchInfo? Unexpected);
}
