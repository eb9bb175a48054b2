using Akka.Actor;
using Akka.Cluster;
using Akka.Remote;
using Microsoft.Extensions.Logging;
using Qkd.Actors.Links;

namespace Qkd.Actors.Cluster;

/// <summary>Every node asks Alice each second, so question and answer are also their signs of life.</summary>
internal sealed record AskIncarnation : IWireMessage;

/// <summary>Tells one actor system at an address from the next.</summary>
internal sealed record Incarnation(long Uid) : IWireMessage;

/// <summary>
/// Joins Alice's cluster and shows its members in the node's status. Alice drops the members that she no longer hears,
/// and a node that no longer hears her ends its system, so there is never a second cluster.
/// </summary>
/// <param name="ended">Given the reason why a new system must take this one's place.</param>
internal sealed class Membership(ClusterOptions options, NodeStatus status, ILogger log, TaskCompletionSource<string> ended) : UntypedActor, IWithTimers
{
    public const string ActorName = "membership";

    /// <summary>Roles are all that members tell each other, so a node's name travels as one.</summary>
    public const string NamePrefix = "name=";

    private const string UnansweredTopic = "unanswered";

    /// <summary>A busy machine takes seconds over its first connections.</summary>
    private const int TicksBeforeComplaint = 8;

    private readonly Akka.Cluster.Cluster cluster = Akka.Cluster.Cluster.Get(Context.System);
    private readonly double ticksAllowed =
        1.5 * Context.System.Settings.Config.GetTimeSpan("akka.cluster.failure-detector.acceptable-heartbeat-pause").TotalSeconds;

    private readonly OneWayNodes oneWay = new(status, log);

    /// <summary>Counted in ticks rather than by the clock, so that a process does not blame others for its own pause.</summary>
    private Dictionary<Address, int> silentTicks = [];

    /// <summary>An absent Alice is waited for without end, but one who took a connection owes an answer.</summary>
    private bool reachedAlice;

    /// <summary>Ticks since that connection, until her first answer.</summary>
    private int? ticksUnanswered;

    public ITimerScheduler Timers { get; set; } = null!;

    private bool IsAlice => options.Role == Roles.Alice;

    protected override void PreStart()
    {
        Context.System.EventStream.Subscribe(Self, typeof(DialFailed));
        cluster.Subscribe(Self, ClusterEvent.InitialStateAsEvents,
            typeof(ClusterEvent.MemberLeft), typeof(ClusterEvent.MemberDowned), typeof(ClusterEvent.MemberRemoved));
        Context.System.EventStream.Subscribe(Self, typeof(ThisActorSystemQuarantinedEvent));
        Context.System.EventStream.Subscribe(Self, typeof(AssociatedEvent));
        cluster.JoinSeedNodes([options.Alice]);
        Tick.Schedule(Timers);
    }

    protected override void PostStop() => status.Members = [];

    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case Tick:
                OnTick();
                break;
            case AskIncarnation:
                silentTicks.Remove(Sender.Path.Address);
                oneWay.Hear(Sender.Path.Address);
                Sender.Tell(new Incarnation(cluster.SelfUniqueAddress.Uid));
                break;
            case Incarnation now when KnownAlice() is { } known && known.UniqueAddress.Uid != now.Uid:
                ended.TrySetResult("Alice has restarted");
                break;
            case Incarnation:
                silentTicks.Remove(options.Alice);
                StopAwaitingAnswer();
                break;
            case DialFailed failure when IsAlice:
                oneWay.Fail(failure);
                break;
            case DialFailed failure when failure.Node == options.Alice:
                // She is absent now, whatever she took before.
                StopAwaitingAnswer();
                break;
            case AssociatedEvent { IsInbound: false } connection when IsAlice:
                oneWay.Reach(connection.RemoteAddress);
                break;
            case AssociatedEvent connection when connection.RemoteAddress == options.Alice:
                reachedAlice = true;
                ticksUnanswered ??= KnownAlice() is null ? 0 : null;
                status.AwaitsAnswer = ticksUnanswered is not null;
                break;
            case ClusterEvent.IMemberEvent gone when gone.Member.UniqueAddress == cluster.SelfUniqueAddress:
                ended.TrySetResult("this node was out of touch for too long and lost its membership");
                break;
            case ClusterEvent.IMemberEvent gone when gone.Member.Address == options.Alice:
                ended.TrySetResult("Alice has left");
                break;
            case ThisActorSystemQuarantinedEvent when !IsAlice:
                ended.TrySetResult("the cluster has given this node up for dead");
                break;
        }
    }

    private Member? KnownAlice() => cluster.State.Members.FirstOrDefault(member => member.Address == options.Alice);

    private void OnTick()
    {
        ClusterEvent.CurrentClusterState state = cluster.State;
        Member[] members = [.. state.Members.Where(member => member.Status != MemberStatus.Down)];
        status.Members = [.. members.Where(member => member.Status is not (MemberStatus.Leaving or MemberStatus.Exiting)).Select(member => new ClusterMember(
            member.Roles.FirstOrDefault(IsName)?[NamePrefix.Length..] ?? "",
            member.Roles.FirstOrDefault(role => !IsName(role)) ?? "",
            $"{member.Address.Host}:{member.Address.Port}",
            !state.Unreachable.Contains(member)))];

        // Alice listens for everyone else, and everyone else for her.
        IEnumerable<Address> awaited = IsAlice ? members.Select(member => member.Address).Except([options.Alice])
            : reachedAlice || members.Length > 0 ? [options.Alice] : [];
        silentTicks = awaited.ToDictionary(address => address, address => silentTicks.GetValueOrDefault(address) + 1);
        foreach ((Address silent, _) in silentTicks.Where(peer => peer.Value > ticksAllowed))
        {
            GiveUp(silent);
        }

        oneWay.Tick();
        if (++ticksUnanswered >= Math.Min(TicksBeforeComplaint, ticksAllowed - 1))
        {
            status.Set(log, UnansweredTopic, $"Alice took the connection but did not answer: she must be able to reach {options.Address}, "
                + $"and her own address must be spelt {options.AliceAddress}");
        }

        if (!IsAlice)
        {
            Context.ActorSelection(new RootActorPath(options.Alice) / "user" / ActorName).Tell(new AskIncarnation());
        }

        Tick.Schedule(Timers);
    }

    private void GiveUp(Address silent)
    {
        if (IsAlice)
        {
            cluster.Down(silent);
            return;
        }

        ended.TrySetResult($"Alice has been silent for {ticksAllowed:F0} s");
    }

    private void StopAwaitingAnswer()
    {
        (ticksUnanswered, status.AwaitsAnswer) = (null, false);
        status.Set(log, UnansweredTopic, null);
    }

    private static bool IsName(string role) => role.StartsWith(NamePrefix, StringComparison.Ordinal);
}
