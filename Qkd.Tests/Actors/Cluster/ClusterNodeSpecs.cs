using System.Collections.Concurrent;
using Akka.Actor;
using Akka.Remote;
using Microsoft.Extensions.Logging.Abstractions;
using Qkd.Actors;
using Qkd.Actors.Cluster;
using Qkd.Actors.Tls;
using Qkd.Hosting.Configuration;
using Qkd.Hosting.Lab;
using Qkd.Trials.Soak;

namespace Qkd.Tests.Actors.Cluster;

public sealed class ClusterNodeSpecs : IDisposable
{
    private readonly TempFolder folder = new();
    private readonly int basePort = FreePorts.Take(8);
    private readonly LabFolder lab;

    public ClusterNodeSpecs() => lab = Init("lab");

    public void Dispose() => folder.Dispose();

    [Fact]
    public async Task Members_see_each_other_and_follow_a_restarted_Alice()
    {
        await using var bob = new Member(Options(lab, "bob"));
        await using (var alice = new Member(Options(lab, "alice")))
        {
            await using (var builder = new Member(Options(lab, "bob").AsBuilder()))
            {
                await bob.Sees("alice", "bob", "builder");
            }

            await alice.Sees("alice", "bob");
            Assert.Contains(new ClusterMember("bob", "bob", $"127.0.0.1:{basePort + 3}", Reachable: true), alice.Status.Members);
            Assert.Equal(0, bob.Status.Restarts);
        }

        await using var second = new Member(Options(lab, "alice"));
        await second.Sees("alice", "bob");
        Assert.Equal(1, bob.Status.Restarts);
    }

    [Fact]
    public async Task A_node_of_another_lab_is_refused_and_cannot_stop_Alice_by_answering_her_call()
    {
        await using var alice = new Member(Options(lab, "alice"));
        // Its own Alice is absent, so that every handshake is one that ours began.
        await using var stranger = new Member(Options(Init("other"), "bob") with { AliceAddress = new NodeAddress(NodeAddress.Loopback, basePort + 1) });
        ActorSelection strangers = alice.System.ActorSelection($"akka.ssl.tcp://qkd@127.0.0.1:{basePort + 3}/user/membership");
        await Eventually.Holds("Alice refuses the stranger", () =>
        {
            strangers.Tell(new AskIncarnation());
            return alice.Status.Problems.Values.Any(problem => problem.Contains("(CN=bob) was not issued by this lab's authority"));
        });

        await using var decoder = new Member(Options(lab, "decoder-1"));
        await alice.Sees("alice", "decoder");
        Assert.Equal(0, alice.Status.Restarts);
    }

    [Fact]
    public async Task A_member_cannot_stop_an_actor_on_another_node()
    {
        await using var alice = new Member(Options(lab, "alice"));
        await using var decoder = new Member(Options(lab, "decoder-1"));
        await alice.Sees("alice", "decoder");
        ActorSelection path = decoder.System.ActorSelection(new RootActorPath(Options(lab, "alice").Alice) / "user" / Membership.ActorName);
        IActorRef target = await path.ResolveOne(TimeSpan.FromMinutes(1), TestContext.Current.CancellationToken);

        target.Tell(PoisonPill.Instance);

        Assert.IsType<Incarnation>(await target.Ask(new AskIncarnation(), TimeSpan.FromMinutes(1), TestContext.Current.CancellationToken));
    }

    [Fact]
    public async Task A_node_that_Alice_cannot_call_back_says_so_starts_afresh_and_joins_once_she_can()
    {
        ClusterOptions walledIn = Impatient("bob") with { Listen = new NodeAddress(NodeAddress.Loopback, basePort + 4) };
        await using var waiting = new Member(Impatient("decoder-1") with { AliceAddress = new NodeAddress(NodeAddress.Loopback, basePort + 1) });
        await using var alice = new Member(Options(lab, "alice"));
        await using var bob = new Member(walledIn);

        await Eventually.Holds("Bob starts afresh twice", () => bob.Status.Restarts >= 2);

        Assert.Contains(bob.Status.Problems.Values, problem => problem.Contains($"she must be able to reach {walledIn.Address}"));
        Assert.Contains(alice.Status.Problems.Values, problem => problem.Contains($"cannot dial, the node at {walledIn.Address} ("));
        // An Alice who is merely absent is waited for.
        Assert.Equal(0, waiting.Status.Restarts);
        await using var opening = new CableProxy(walledIn.Address.Port, walledIn.Listen.Port);
        await bob.Sees("alice", "bob");
        await Eventually.Holds("no problem is left", () => bob.Status.Problems.IsEmpty && alice.Status.Problems.IsEmpty);
    }

    [Fact]
    public async Task Alice_answers_a_node_that_abandoned_its_first_connection_in_mid_handshake()
    {
        ClusterOptions options = Options(lab, "alice") with { Listen = new NodeAddress(NodeAddress.Loopback, basePort + 1) };
        await using var alice = new Member(options);
        var atAlice = new ConnectionEvents(alice.System);
        await using var bob = new Bystander(Options(lab, "bob"));
        ActorSelection membership = bob.System.ActorSelection(new RootActorPath(options.Alice) / "user" / Membership.ActorName);
        await using var cable = new CableProxy(options.Address.Port, options.Listen.Port);
        int pieces = 0;
        cable.Alter = data =>
        {
            if (Interlocked.Increment(ref pieces) == 1)
            {
                // Stops Bob's writer as Akka does when it removes a member. The handshake goes on without it.
                ((IRemoteActorRefProvider)((ExtendedActorSystem)bob.System).Provider).Quarantine(options.Alice, uid: null);
                SpinWait.SpinUntil(() => bob.Events.Seen<DisassociatedEvent>() > 0, TimeSpan.FromMinutes(1));
            }

            return data;
        };
        membership.Tell(new AskIncarnation());
        await Eventually.Holds("the abandoned connection reaches Alice", () => atAlice.Seen<AssociatedEvent>() > 0);
        Assert.Equal(0, bob.Events.Seen<AssociatedEvent>());

        await Eventually.Holds("Alice answers", async () =>
        {
            Task answer = membership.Ask<Incarnation>(new AskIncarnation(), TimeSpan.FromSeconds(1));
            await answer.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            return answer.IsCompletedSuccessfully;
        });
    }

    [Fact]
    public async Task A_port_in_use_is_named()
    {
        await using var alice = new Member(Options(lab, "alice"));
        Assert.Contains($"alice cannot listen at 127.0.0.1:{basePort}", Assert.Throws<InputException>(() => new Member(Options(lab, "alice"))).Message);
    }

    private static ClusterOptions Options(LabFolder lab, string node) => NodeConfig.Load(lab.Config(node)).ReadClusterOptions();

    private ClusterOptions Impatient(string node) => Options(lab, node) with { Overrides = "akka.cluster.failure-detector.acceptable-heartbeat-pause = 4s" };

    private LabFolder Init(string name) => LabBuilder.Init(new LabOptions(folder[name]) { BasePort = basePort });

    /// <summary>Keeps up its connections, but joins no cluster and answers nothing.</summary>
    private sealed class Bystander : IAsyncDisposable
    {
        private readonly TlsGate gate;

        public Bystander(ClusterOptions options)
        {
            gate = new TlsGate(options.Tls, new NodeStatus(options.Name, options.Role), NullLogger.Instance);
            System = ClusterSystem.Create(options, gate, NullLoggerFactory.Instance);
            Events = new ConnectionEvents(System);
        }

        public ActorSystem System { get; }

        public ConnectionEvents Events { get; }

        public async ValueTask DisposeAsync()
        {
            await System.Terminate();
            gate.Dispose();
        }
    }

    private sealed class ConnectionEvents
    {
        private readonly ConcurrentQueue<object> events = new();

        public ConnectionEvents(ActorSystem system) =>
            system.EventStream.Subscribe(system.ActorOf(Props.Create(() => new Recorder(events))), typeof(AssociationEvent));

        public int Seen<T>() => events.OfType<T>().Count();

        private sealed class Recorder(ConcurrentQueue<object> events) : UntypedActor
        {
            protected override void OnReceive(object message) => events.Enqueue(message);
        }
    }

    private sealed class Member : IAsyncDisposable
    {
        private readonly ClusterNode node;

        public Member(ClusterOptions options)
        {
            Status = new NodeStatus(options.Name, options.Role);
            node = new ClusterNode(options, Status, NullLoggerFactory.Instance, system => System = system);
        }

        public NodeStatus Status { get; }

        public ActorSystem System { get; private set; } = null!;

        public Task Sees(params string[] roles) => Eventually.Holds(
            $"{Status.Name} sees {string.Join(", ", roles)}", () => Status.Members.Select(member => member.Role).Order().SequenceEqual(roles));

        public ValueTask DisposeAsync() => node.DisposeAsync();
    }
}
