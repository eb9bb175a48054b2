using Akka.Actor;
using Akka.Cluster;
using Akka.Remote;
using Qkd.Actors.Links;

namespace Qkd.Actors.Cluster;

/// <summary>Every node asks Alice each second, so question and answer are also their signs of life.</summary>
internal sealed record AskIncarnation : IWireMessage;

/// <summary>Tells one actor system at an address from the next.</summary>
internal sealed record Incarnation(long Uid) : IWireMessage;

/// <summary>
/// Joins Alice's cluster and shows its members in the node's status. Alice drops the members that she no longer hears,
/// and a member that no longer hears her ends its system, so there is never a second cluster.
/// </summary>
/// <param name="ended">Given the reason why a new system must take this one's place.</param>
internal sealed class Membership(ClusterOptions options, NodeStatus status, TaskCompletionSource<string> ended) : UntypedActor, IWithTimers
{
    public const string ActorName = "membership";

    /// <summary>Roles are all that members tell each other, so a node's name travels as one.</summary>
    public const string NamePrefix = "name=";

    private readonly Akka.Cluster.Cluster cluster = Akka.Cluster.Cluster.Get(Context.System);
    private readonly double ticksAllowed = 1.5 * PauseSeconds;
    private readonly ConnectionWatch connections = new(Context.System, (int)Math.Max(2, PauseSeconds), options.Role == Roles.Alice ? null : options.Alice);

    /// <summary>Counted in ticks rather than by the clock, so that a process does not blame others for its own pause.</summary>
    private Dictionary<Address, int> silentTicks = [];

    public ITimerScheduler Timers { get; set; } = null!;

    private static double PauseSeconds => Context.System.Settings.Config.GetTimeSpan("akka.cluster.failure-detector.acceptable-heartbeat-pause").TotalSeconds;

    private bool IsAlice => options.Role == Roles.Alice;

    protected override void PreStart()
    {
        cluster.Subscribe(Self, ClusterEvent.InitialStateAsEvents, typeof(ClusterEvent.MemberLeft), typeof(ClusterEvent.MemberDowned), typeof(ClusterEvent.MemberRemoved));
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
                Heard(Sender.Path.Address);
                Sender.Tell(new Incarnation(cluster.SelfUniqueAddress.Uid));
                break;
            case Incarnation now when KnownAlice() is { } known && known.UniqueAddress.Uid != now.Uid:
                ended.TrySetResult("Alice has restarted");
                break;
            case Incarnation:
                Heard(options.Alice);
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

    private void Heard(Address peer)
    {
        silentTicks.Remove(peer);
        connections.Heard(peer);
    }

    private void OnTick()
    {
        connections.Tick();
        ClusterEvent.CurrentClusterState state = cluster.State;
        Member[] members = [.. state.Members.Where(member => member.Status != MemberStatus.Down)];
        status.Members = [.. members.Where(member => member.Status is not (MemberStatus.Leaving or MemberStatus.Exiting)).Select(member => new ClusterMember(
            member.Roles.FirstOrDefault(IsName)?[NamePrefix.Length..] ?? "",
            member.Roles.FirstOrDefault(role => !IsName(role)) ?? "",
            $"{member.Address.Host}:{member.Address.Port}",
            !state.Unreachable.Contains(member)))];

        // Alice listens for everyone else, and everyone else for her.
        silentTicks = members.Select(member => member.Address).Distinct().Where(address => IsAlice ? address != options.Alice : address == options.Alice)
            .ToDictionary(address => address, address => silentTicks.GetValueOrDefault(address) + 1);
        foreach ((Address silent, _) in silentTicks.Where(peer => peer.Value > ticksAllowed))
        {
            GiveUp(silent);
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
        }
        else
        {
            ended.TrySetResult($"Alice has been silent for {ticksAllowed:F0} s");
        }
    }

    private static bool IsName(string role) => role.StartsWith(NamePrefix, StringComparison.Ordinal);
}
