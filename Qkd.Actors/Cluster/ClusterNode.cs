using System.Diagnostics;
using Akka.Actor;
using Microsoft.Extensions.Logging;
using Qkd.Actors.Tls;

namespace Qkd.Actors.Cluster;

/// <summary>Keeps a node in its cluster. A member that was lost can never return, so each time a new actor system takes its place.</summary>
internal sealed class ClusterNode : IAsyncDisposable
{
    private const string ClusterTopic = "cluster";

    private static readonly TimeSpan LeaveWithin = TimeSpan.FromSeconds(2);

    private readonly ClusterOptions options;
    private readonly NodeStatus status;
    private readonly ILoggerFactory logs;
    private readonly ILogger log;
    private readonly Action<ActorSystem> startActors;
    private readonly CancellationTokenSource stopping = new();
    private readonly TlsGate gate;

    /// <summary>Starts the first system, or throws <see cref="InputException"/> if the node cannot listen at its address.</summary>
    /// <param name="startActors">Starts the role's actors, on every new system.</param>
    public ClusterNode(ClusterOptions options, NodeStatus status, ILoggerFactory logs, Action<ActorSystem> startActors)
    {
        (this.options, this.status, this.logs, this.startActors) = (options, status, logs, startActors);
        log = logs.CreateLogger("Cluster");
        gate = new TlsGate(options.Tls, status, log);
        try
        {
            Running = Run(CreateSystem());
        }
        catch
        {
            gate.Dispose();
            throw;
        }
    }

    /// <summary>Ends when the node is disposed, or fails if its actors cannot be started.</summary>
    public Task Running { get; }

    /// <summary>Leaves the cluster and stops every actor.</summary>
    public async ValueTask DisposeAsync()
    {
        await stopping.CancelAsync();
        await Running.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        gate.Dispose();
        stopping.Dispose();
    }

    private async Task Run(ActorSystem? system)
    {
        var backoff = new RestartBackoff();
        while (true)
        {
            long born = Stopwatch.GetTimestamp();
            string reason;
            try
            {
                reason = await Live(system ?? CreateSystem());
            }
            catch (InputException error)
            {
                reason = error.Message;
            }

            if (stopping.IsCancellationRequested)
            {
                return;
            }

            system = null;
            status.CountRestart();
            status.Problems[ClusterTopic] = $"joining the cluster anew: {reason}";
            log.LogInformation("Joining the cluster anew: {Reason}", reason);
            await Task.Delay(backoff.After(Stopwatch.GetElapsedTime(born)), stopping.Token);
        }
    }

    private async Task<string> Live(ActorSystem system)
    {
        try
        {
            var ended = new TaskCompletionSource<string>(TaskCreationOptions.RunContinuationsAsynchronously);
            system.RegisterOnTermination(() => ended.TrySetResult("its actor system stopped"));
            system.ActorOf(Props.Create(() => new Membership(options, status, log, ended)), Membership.ActorName);
            startActors(system);
            status.Problems.TryRemove(ClusterTopic, out _);
            await ((Task)ended.Task).WaitAsync(stopping.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            if (!ended.Task.IsCompleted && Akka.Cluster.Cluster.Get(system) is { State.Members.Count: > 1 } cluster)
            {
                // Alice's news must reach everyone at once. Any other node that went down would be kept out when it is back, until it is missed.
                (options.Role == Roles.Alice ? (Action<Address>)cluster.Down : cluster.Leave)(cluster.SelfAddress);
                await Task.WhenAny(ended.Task, Task.Delay(LeaveWithin));
            }

            return ended.Task.IsCompleted ? await ended.Task : "stopped";
        }
        finally
        {
            await system.Terminate();
        }
    }

    private ActorSystem CreateSystem()
    {
        options.CheckPort();
        try
        {
            return ClusterSystem.Create(options, gate, logs);
        }
        catch (Exception error)
        {
            throw new InputException($"{options.Name} cannot start with its akka settings: {error.GetBaseException().Message}", error);
        }
    }
}
