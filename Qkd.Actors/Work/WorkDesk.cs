using System.Diagnostics;
using Akka.Actor;
using Microsoft.Extensions.Logging;
using Qkd.Actors.Links;

namespace Qkd.Actors.Work;

/// <summary>Hands jobs to the worker nodes that have room. A job stays on its worker, and goes back to the queue if that one is lost.</summary>
/// <param name="role">What to call the workers.</param>
/// <param name="queue">What to call the jobs.</param>
internal sealed class WorkDesk(LinkKey key, string role, string queue, NodeStatus status, ILogger log) : UntypedActor, IWithTimers
{
    private const int MaxDrops = 3, TicksARefusalShows = 5;

    // By id, so that a job that comes back is next.
    private readonly SortedDictionary<long, Job> waiting = [];
    private readonly Dictionary<Link, Worker> workers = [];
    private readonly HashSet<string> refusals = [];
    private int starvedTicks, ticksSinceRefusal;

    public ITimerScheduler Timers { get; set; } = null!;

    private string RefusalTopic => $"refused {role}";

    protected override void PreStart()
    {
        Context.ActorOf(Listener.Props(key), Roles.Endpoint);
        Tick.Schedule(Timers);
    }

    protected override void PostStop() => status.Workers.Clear();

    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case Job job:
                waiting.Add(job.Id, job);
                break;
            case JobUpdate update:
                update.Apply();
                break;
            case Connected connected:
                workers.Add(connected.Link, new Worker(connected.Link));
                break;
            case Disconnected lost when workers.Remove(lost.Link, out Worker? worker):
                Release(worker, lost.Reason);
                break;
            case Received received when workers.TryGetValue(received.Link, out Worker? worker):
                Accept(worker, received.Message);
                break;
            case Refused refused:
                ShowRefusal($"Refused a {role}: {refused.Reason}");
                break;
            case Tick:
                OnTick();
                break;
        }

        Dispatch();
    }

    // A refused worker dials again every second, and several may take turns.
    private void ShowRefusal(string problem)
    {
        (status.Problems[RefusalTopic], ticksSinceRefusal) = (problem, 0);
        if (refusals.Count < 100 && refusals.Add(problem))
        {
            log.LogWarning("{Problem}", problem);
        }
    }

    private void Accept(Worker worker, IWireMessage message)
    {
        if (message is Capacity capacity)
        {
            worker.Slots = capacity.Slots;
        }
        else if (message is Dropped dropped && worker.Remove(dropped.Job, done: false) is { } lost)
        {
            if (++lost.Drops < MaxDrops)
            {
                waiting.Add(lost.Id, lost);
            }
            else
            {
                lost.GiveUp();
            }
        }
        else if (message is JobReply reply && worker.Jobs.TryGetValue(reply.Job, out Job? job) && job.Accept(reply, worker.Link))
        {
            worker.Remove(job.Id, done: true);
        }

        status.Workers[worker.Link.Peer] = worker.Status(role);
    }

    private void Release(Worker worker, string reason)
    {
        log.Log(worker.Jobs.Count > 0 ? LogLevel.Warning : LogLevel.Information,
            "Lost a {Role} with {Jobs} {Queue} in hand: {Reason}", role, worker.Jobs.Count, queue, reason);
        foreach (Job job in worker.Jobs.Values)
        {
            waiting.Add(job.Id, job);
        }

        if (workers.Keys.All(link => link.Peer != worker.Link.Peer))
        {
            status.Workers.TryRemove(worker.Link.Peer, out _);
        }
    }

    private void OnTick()
    {
        Tick.Schedule(Timers);
        foreach (Job job in waiting.Values.Where(job => job.Cancellation.IsCancellationRequested).ToArray())
        {
            waiting.Remove(job.Id);
        }

        foreach (Worker worker in workers.Values)
        {
            foreach (Job job in worker.Jobs.Values.Where(job => job.Cancellation.IsCancellationRequested).ToArray())
            {
                worker.Remove(job.Id, done: false);
                worker.Link.Send(new Abandon(job.Id));
            }
        }

        if (++ticksSinceRefusal > TicksARefusalShows)
        {
            status.Problems.TryRemove(RefusalTopic, out _);
        }

        starvedTicks = waiting.Count > 0 && workers.Count == 0 ? starvedTicks + 1 : 0;
        status.Set(log, role, starvedTicks > 2 ? $"No {role} is connected: {queue} are waiting for one" : null);
    }

    private void Dispatch()
    {
        while (waiting.Count > 0 && workers.Values.MaxBy(worker => worker.Room) is { Room: > 0 } worker)
        {
            Job job = waiting.First().Value;
            waiting.Remove(job.Id);
            if (!job.Cancellation.IsCancellationRequested)
            {
                worker.Add(job);
                job.Assign(worker.Link);
            }
        }

        status.Queues[queue] = waiting.Count;
    }

    private sealed class Worker(Link link)
    {
        /// <summary>Each finished job weighs down the earlier ones by this, so that the throughput is a recent one.</summary>
        private const double Memory = 0.9;

        private long busySince, jobsDone;
        private double bits, busySeconds;

        public Link Link => link;

        public int Slots { get; set; }

        public Dictionary<long, Job> Jobs { get; } = [];

        public int Room => Slots - Jobs.Count;

        public void Add(Job job)
        {
            busySince = Jobs.Count == 0 ? Stopwatch.GetTimestamp() : busySince;
            Jobs.Add(job.Id, job);
        }

        public Job? Remove(long id, bool done)
        {
            if (Jobs.Remove(id, out Job? job) && done)
            {
                jobsDone++;
                bits = Memory * bits + job.Bits;
                busySeconds = Memory * busySeconds + Stopwatch.GetElapsedTime(busySince).TotalSeconds;
                busySince = Stopwatch.GetTimestamp();
            }

            return job;
        }

        public WorkerStatus Status(string role) => new(link.Peer, role, Slots, jobsDone, bits > 0 ? bits / busySeconds / 1e6 : null);
    }
}
