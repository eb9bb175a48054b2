using Akka.Actor;
using Akka.Actor.Setup;
using Akka.Configuration;
using Akka.Event;
using Akka.Remote.Transport;
using Microsoft.Extensions.Logging;
using Qkd.Actors.Links;
using LogLevel = Microsoft.Extensions.Logging.LogLevel;

namespace Qkd.Actors;

/// <summary>Makes actor systems with our serializer, dispatcher and log, for one process and for a cluster alike.</summary>
internal static class ActorSystems
{
    /// <summary>A thread for each actor. Long computations on the default dispatcher would delay heartbeats by seconds.</summary>
    public const string ComputeDispatcher = "compute";

    // The command owns the process and its signals, and standard output belongs to --json.
    // No timer is shorter than 250 ms, and each tick of the scheduler wakes two threads.
    private static readonly Config Required = ConfigurationFactory.ParseString($$"""
        akka {
          loggers = []
          scheduler.tick-duration = 50ms
          stdout-loglevel = off
          log-dead-letters = off
          log-dead-letters-during-shutdown = off
          coordinated-shutdown.run-by-clr-shutdown-hook = off
          coordinated-shutdown.exit-clr = off
          actor.serializers.json = "{{typeof(WireSerializer).FullName}}, Qkd.Actors"
          actor.warn-about-json-serializer-usage = off
        }
        {{ComputeDispatcher}} {
          type = PinnedDispatcher
          throughput = 1
        }
        """);

    public static ActorSystem Create(string name, Config config, ActorSystemSetup setup, ILoggerFactory logs)
    {
        var system = ActorSystem.Create(name, setup.And(BootstrapSetup.Create().WithConfig(Required.WithFallback(config))));
        ILogger log = logs.CreateLogger("Akka");
        system.EventStream.Subscribe(system.ActorOf(Props.Create(() => new LogBridge(log)), "log"), typeof(LogEvent));
        return system;
    }

    public static ActorSystem CreateLocal(ILoggerFactory logs) => Create("qkd", Config.Empty, ActorSystemSetup.Empty, logs);

    /// <summary>
    /// Passes Akka's log on. Its errors show at the default level. Its warnings, which are about absent nodes, go down to debug:
    /// our own actors say that once and plainly.
    /// </summary>
    private sealed class LogBridge(ILogger log) : UntypedActor
    {
        private const int MostAMinute = 20;

        private readonly HashSet<string> shown = [];
        private DateTime minuteBegan;

        protected override void OnReceive(object message)
        {
            if (message is LogEvent entry)
            {
                LogLevel level = entry is Error && !IsLostConnection(entry.Cause) && IsNew(entry) ? LogLevel.Error : LogLevel.Debug;
                log.Log(level, entry.Cause, "{Source}: {Message}", entry.LogSource, entry.Message);
            }
        }

        private static bool IsLostConnection(Exception? cause) => cause is not null
            && (cause is InvalidAssociationException or AkkaProtocolException || IsLostConnection(cause.InnerException));

        // An error that every heartbeat repeats is shown once a minute.
        private bool IsNew(LogEvent entry)
        {
            if ((entry.Timestamp - minuteBegan).Duration() > TimeSpan.FromMinutes(1))
            {
                minuteBegan = entry.Timestamp;
                shown.Clear();
            }

            return shown.Count < MostAMinute && shown.Add($"{entry.Message}");
        }
    }
}
