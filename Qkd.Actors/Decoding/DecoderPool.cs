using Akka.Actor;
using Microsoft.Extensions.Logging;
using Qkd.Actors.Links;
using Qkd.Actors.Work;
using Qkd.Stages.Reconciliation;

namespace Qkd.Actors.Decoding;

internal sealed record DecoderOptions(byte[] Secret, int Threads, DecoderChoice Device);

/// <summary>A decoder node: it pulls frames from Alice and spreads them over its workers.</summary>
internal sealed class DecoderPool(DecoderOptions options, ActorPath alice, NodeStatus status, ILogger log) : UntypedActor, IWithTimers
{
    private readonly PeerWatch peer = new("Alice", status, log);
    private readonly FrameDealer<IActorRef> dealer = new();
    private readonly List<DecoderWorker.Assignment> waiting = [];
    private readonly Dictionary<long, IActorRef> holders = [];

    public ITimerScheduler Timers { get; set; } = null!;

    protected override SupervisorStrategy SupervisorStrategy() => Roles.Restarting(status);

    protected override void PreStart()
    {
        // One worker is enough to fill a GPU; under "auto" the other threads decode on the CPU beside it.
        for (int thread = 0; thread < (options.Device == DecoderChoice.Gpu ? 1 : options.Threads); thread++)
        {
            DecoderChoice device = thread == 0 ? options.Device : DecoderChoice.Cpu;
            Props worker = Props.Create(() => new DecoderWorker(device, status, log));
            Context.ActorOf(worker.WithDispatcher(ActorSystems.ComputeDispatcher), $"worker-{thread}");
        }

        Context.ActorOf(Dialer.Props(FrameBatch.Key(options.Secret), status.Name, "Alice", alice / Roles.Desk / Roles.Endpoint), Roles.Endpoint);
        Tick.Schedule(Timers);
    }

    protected override void PostStop() => peer.Lose();

    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case Connected connected:
                peer.Open(connected.Link);
                Pull();
                break;
            case Disconnected:
                peer.Lose();
                waiting.Clear();
                Array.ForEach([.. holders.Keys], job => FromAlice(new Abandon(job)));
                break;
            case Refused refused:
                peer.Refuse(refused.Reason);
                break;
            case Received received:
                FromAlice(received.Message);
                break;
            case DecoderWorker.Opened opened:
                dealer.Open(Sender, opened.Device, opened.Slots);
                Pull();
                break;
            case DecoderWorker.Measured measured:
                dealer.Measure(measured.Device, measured.Speed);
                break;
            case DecoderWorker.Reply reply when Sender.Equals(holders.GetValueOrDefault(reply.Message.Job)) && reply.Link == peer.Link:
                peer.Link.Send(reply.Message);
                if (reply.Message is not WantRescue)
                {
                    holders.Remove(reply.Message.Job);
                }

                break;
            case Tick:
                Tick.Schedule(Timers);
                peer.Tick();
                break;
        }

        while (waiting.Count > 0 && dealer.TryDeal(waiting.Count, worker => holders.Values.Count(worker.Equals), out IActorRef chosen))
        {
            holders[waiting[0].Decode.Job] = chosen;
            chosen.Tell(waiting[0]);
            waiting.RemoveAt(0);
        }

        status.Queues["frames"] = holders.Count + waiting.Count;
    }

    private void Pull() => peer.Link?.Send(new Capacity(dealer.Slots));

    private void FromAlice(IWireMessage message)
    {
        switch (message)
        {
            case Decode decode:
                waiting.Add(new DecoderWorker.Assignment(decode, peer.Link!));
                break;
            case Rescue rescue when holders.TryGetValue(rescue.Job, out IActorRef? worker):
                worker.Tell(rescue);
                break;
            case Abandon abandon when holders.Remove(abandon.Job, out IActorRef? worker):
                worker.Tell(abandon);
                break;
            case Abandon abandon:
                waiting.RemoveAll(assignment => assignment.Decode.Job == abandon.Job);
                break;
        }
    }
}
