using Akka.Actor;
using Microsoft.Extensions.Logging;
using Qkd.Actors.Decoding;
using Qkd.Actors.Sessions;
using Qkd.Actors.Solving;
using Qkd.Actors.Work;
using Qkd.Storage;

namespace Qkd.Actors;

/// <summary>Starts each role's actors on a system, local or clustered, and names the paths by which roles find each other.</summary>
internal static class Roles
{
    public const string Alice = "alice", Bob = "bob", Decoder = "decoder", Solver = "solver", Builder = "builder";

    /// <summary>A party's children, and their listener or dialer.</summary>
    public const string Sessions = "sessions", Desk = "desk", Endpoint = "link";

    public static ActorPath PathOf(Address node, string role) => new RootActorPath(node) / "user" / role;

    /// <param name="alice">Alice's root actor, from <see cref="PathOf"/>.</param>
    public static IActorRef StartParty(ActorSystem system, PartyResources party, ActorPath alice) =>
        Supervise(system, party.Party == Party.Alice ? Alice : Bob, party.Status, context =>
        {
            IActorRef desk = context.ActorOf(party.Party == Party.Alice ? DecoderDesk(party.DecoderSecret, party.Status, party.Log) : SolverDesk(party.Status, party.Log), Desk);
            Props coordinator = party.Party == Party.Alice
                ? Props.Create(() => new AliceCoordinator(party, desk))
                : Props.Create(() => new BobCoordinator(party, desk, alice));

            // A coordinator waits for the disk, which the shared dispatcher must not.
            context.ActorOf(coordinator.WithDispatcher(ActorSystems.ComputeDispatcher), Sessions);
        });

    public static IActorRef StartDecoder(ActorSystem system, DecoderOptions options, ActorPath alice, NodeStatus status, ILogger log) =>
        Supervise(system, Decoder, status, context => context.ActorOf(Props.Create(() => new DecoderPool(options, alice, status, log)), "pool"));

    /// <summary>Needs a clustered system.</summary>
    public static IActorRef StartSolver(ActorSystem system, int threads, NodeStatus status, ILogger log) =>
        Supervise(system, Solver, status, context => context.ActorOf(Props.Create(() => new SolverPool(threads, status, log)), "pool"));

    public static Props DecoderDesk(byte[] secret, NodeStatus status, ILogger log) =>
        Props.Create(() => new WorkDesk(FrameBatch.Key(secret), Decoder, "frames", status, log));

    public static Props SolverDesk(NodeStatus status, ILogger log) => Props.Create(() => new WorkDesk(SolveJob.Key, Solver, "solves", status, log));

    /// <summary>Restarts a failed child alone, and counts it.</summary>
    public static SupervisorStrategy Restarting(NodeStatus status) => new OneForOneStrategy(Counting(status));

    /// <param name="startChildren">Runs once, in the role's root actor.</param>
    public static IActorRef Supervise(ActorSystem system, string role, NodeStatus status, Action<IUntypedActorContext> startChildren) =>
        system.ActorOf(Props.Create(() => new Root(status, startChildren)), role);

    private static Func<Exception, Directive> Counting(NodeStatus status) => _ =>
    {
        status.CountRestart();
        return Directive.Restart;
    };

    private sealed class Root(NodeStatus status, Action<IUntypedActorContext> startChildren) : UntypedActor
    {
        protected override void PreStart() => startChildren(Context);

        // A desk that restarts has lost its jobs, so the sessions that wait for them must end with it.
        protected override SupervisorStrategy SupervisorStrategy() => new AllForOneStrategy(Counting(status));

        protected override void OnReceive(object message) => Unhandled(message);
    }
}
