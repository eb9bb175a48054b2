namespace Qkd.Actors.Sessions;

/// <summary>The pause after failed sessions. It grows far longer where they cost authentication pads, which only a key brings back.</summary>
internal sealed class Backoff(TimeProvider clock)
{
    private const double LongestSeconds = 8, LongestSecondsAfterLostPads = 900;

    private int faults, lostPads;
    private long failedAt;

    public TimeSpan Pause => TimeSpan.FromSeconds(Math.Max(Doubling(faults, LongestSeconds), Doubling(lostPads, LongestSecondsAfterLostPads)));

    public bool Over => faults == 0 || clock.GetElapsedTime(failedAt) >= Pause;

    public string? Warning => lostPads < 3 ? null
        : $"{lostPads} sessions since the last key have failed after spending an authentication pad; pausing {Pause.TotalSeconds:F0} s to spare the pool";

    public void Fail(bool padSpent)
    {
        faults++;
        lostPads += padSpent ? 1 : 0;
        failedAt = clock.GetTimestamp();
    }

    public void Reset() => faults = lostPads = 0;

    private static double Doubling(int failures, double longest) => failures == 0 ? 0 : Math.Min(Math.ScaleB(0.25, failures), longest);
}
