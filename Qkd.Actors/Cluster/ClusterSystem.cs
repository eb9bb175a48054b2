using Akka.Actor;
using Akka.Actor.Setup;
using Akka.Configuration;
using Akka.Remote.Transport.DotNetty;
using Microsoft.Extensions.Logging;

namespace Qkd.Actors.Cluster;

/// <summary>Makes an actor system that speaks mutual TLS and joins Alice's cluster.</summary>
internal static class ClusterSystem
{
    private static readonly Config Shared = ReadShared();

    /// <param name="refused">Hears, on a network thread, of each peer whose certificate is not to be trusted.</param>
    public static ActorSystem Create(ClusterOptions options, ILoggerFactory logs, Action<string> refused)
    {
        var tls = new DotNettySslSetup(options.Certificate, suppressValidation: false, requireMutualAuthentication: true, (certificate, _, _, _, _) =>
        {
            string? fault = Certificates.FindFault(certificate, options.Authority);
            if (fault is not null && certificate is not null)
            {
                string subject = string.Concat(certificate.Subject.Take(64).Where(letter => !char.IsControl(letter)));
                refused($"Refused a peer whose certificate ({subject}) {fault}");
            }

            return fault is null;
        });
        ActorSystem system = ActorSystems.Create(
            ClusterOptions.SystemName, Identity(options).WithFallback(options.Overrides).WithFallback(Shared), ActorSystemSetup.Create(tls), logs);

        // Akka answers a failed outbound handshake with a coordinated shutdown, so one bad decoder could stop Alice.
        // That shutdown runs at most once: this empty run uses it up, and ClusterNode alone ends the system.
        CoordinatedShutdown.Get(system).Run(CoordinatedShutdown.UnknownReason.Instance, CoordinatedShutdown.PhaseActorSystemTerminate);
        return system;
    }

    private static Config Identity(ClusterOptions options) => ConfigurationFactory.ParseString($$"""
        akka {
          remote.enabled-transports = ["akka.remote.dot-netty.tcp"]
          remote.dot-netty.tcp {
            enable-ssl = on
            hostname = "{{options.Listen.Host}}"
            port = {{options.Listen.Port}}
            public-hostname = "{{options.Address.Host}}"
            public-port = {{options.Address.Port}}
          }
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
