using Akka.Actor;
using Akka.Actor.Setup;
using Akka.Configuration;
using Microsoft.Extensions.Logging;
using Qkd.Actors.Tls;

namespace Qkd.Actors.Cluster;

/// <summary>Makes an actor system that speaks mutual TLS and joins Alice's cluster.</summary>
internal static class ClusterSystem
{
    private static readonly Config Shared = ReadShared();

    public static ActorSystem Create(ClusterOptions options, TlsGate gate, ILoggerFactory logs)
    {
        Config config = Identity(options).WithFallback(options.Overrides).WithFallback(Shared);
        ActorSystem system = ActorSystems.Create(ClusterOptions.SystemName, config, ActorSystemSetup.Create(new TlsTransport.Parts(options, gate)), logs);

        // Akka's coordinated shutdown runs at most once: this empty run uses it up, and ClusterNode alone ends the system.
        CoordinatedShutdown.Get(system).Run(CoordinatedShutdown.UnknownReason.Instance, CoordinatedShutdown.PhaseActorSystemTerminate);
        return system;
    }

    // The transport keeps the section of Akka's own, under which users have set its timeouts.
    private static Config Identity(ClusterOptions options) => ConfigurationFactory.ParseString($$"""
        akka {
          remote.enabled-transports = ["akka.remote.dot-netty.tcp"]
          remote.dot-netty.tcp.transport-class = "{{typeof(TlsTransport).FullName}}, Qkd.Actors"
          cluster.roles = ["{{options.Role}}", "{{Membership.NamePrefix}}{{options.Name}}"]
          coordinated-shutdown.terminate-actor-system = off
          coordinated-shutdown.run-by-actor-system-terminate = off
        }
        """);

    private static Config ReadShared()
    {
        using var text = new StreamReader(typeof(ClusterSystem).Assembly.GetManifestResourceStream("cluster.hocon")!);
        return ConfigurationFactory.ParseString(text.ReadToEnd());
    }
}
