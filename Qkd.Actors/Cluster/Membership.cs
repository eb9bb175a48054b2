using Akka.Actor;
using Akka.Cluster;
using Akka.Remote;
using Qkd.Actors.Links;

namespace Qkd.Actors.Cluster;

internal sealed record AskIncarnation : IWireMessage;

/// <summary>Tells one actor system at an address from the next.</summary>
internal sealed record Incarnation(long Uid) : IWireMessage;

/// <summary>Joins Alice's cluster, shows its members in the node's status, and says when this system can no longer be one of them.</summary>
/// <param name="ended">Given the reason why a new system must take this one's place.</param>
internal sealed class Membership(ClusterOptions options, NodeStatus status, TaskCompletionSource<string> ended) : UntypedActor, IWithTimers
{
    public const string ActorName = "membership";

    /// <summary>Roles are all that members tell each other, so a node's name travels as one.</summary>
    public const string NamePrefix = "name=";

    private readonly Akka.Cluster.Cluster cluster = Akka.Cluster.Cluster.Get(Context.System);

    public ITimerScheduler Timers { get; set; } = null!;

    private bool IsAlice => options.Role == Roles.Alice;

    protected override void PreStart()
    {
        cluster.Subscribe(Self, ClusterEvent.InitialStateAsEvents, typeof(ClusterEvent.MemberDowned), typeof(ClusterEvent.MemberRemoved));
        Context.System.EventStream.Subscribe(Self, typeof(ThisActorSystemQuarantinedEvent));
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
                Sender.Tell(new Incarnation(cluster.SelfUniqueAddress.Uid));
                break;
            // Failure detection would find this out too, but only after half a minute.
            case Incarnation now when Sender.Path.Address == options.Alice && KnownAlice() is { } known && known.UniqueAddress.Uid != now.Uid:
                ended.TrySetResult("Alice has restarted");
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
        status.Members = [.. state.Members.Where(member => member.Status != MemberStatus.Down).Select(member => new ClusterMember(
            member.Roles.FirstOrDefault(IsName)?[NamePrefix.Length..] ?? "",
            member.Roles.FirstOrDefault(role => !IsName(role)) ?? "",
            $"{member.Address.Host}:{member.Address.Port}",
            !state.Unreachable.Contains(member)))];
        if (!IsAlice)
        {
            Context.ActorSelection(new RootActorPath(options.Alice) / "user" / ActorName).Tell(new AskIncarnation());
        }

        Tick.Schedule(Timers);
    }

    private static bool IsName(string role) => role.StartsWith(NamePrefix, StringComparison.Ordinal);
}
