namespace Qkd.Actors.Cluster;

/// <summary>The wait before a restart. It doubles while the lives are short, and starts over after a long one.</summary>
internal sealed class RestartBackoff
{
    private static readonly TimeSpan Shortest = TimeSpan.FromSeconds(0.25), Longest = TimeSpan.FromSeconds(15), GoodLife = TimeSpan.FromSeconds(15);

    private TimeSpan wait;

    public TimeSpan After(TimeSpan life) =>
        wait = life >= GoodLife ? Shortest : TimeSpan.FromTicks(Math.Clamp(2 * wait.Ticks, Shortest.Ticks, Longest.Ticks));
}
