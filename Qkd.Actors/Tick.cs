using Akka.Actor;

namespace Qkd.Actors;

/// <summary>An actor's once-a-second timer. Each tick sets the next, so none pile up while a process is frozen.</summary>
internal sealed class Tick
{
    public static readonly Tick Instance = new();

    public static void Schedule(ITimerScheduler timers) => timers.StartSingleTimer(Instance, Instance, TimeSpan.FromSeconds(1));
}
