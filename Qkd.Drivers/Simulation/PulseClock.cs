using System.Diagnostics;

namespace Qkd.Drivers.Simulation;

/// <summary>Holds one session's simulated rounds back until a laser would have sent them.</summary>
/// <param name="pulseRateHz">Null lets them come as fast as they are drawn.</param>
internal sealed class PulseClock(double? pulseRateHz)
{
    private long start, rounds;

    /// <summary>Returns once so many more rounds have passed. The first call starts the light.</summary>
    public void Await(int moreRounds)
    {
        start = rounds == 0 ? Stopwatch.GetTimestamp() : start;
        rounds += moreRounds;
        if (pulseRateHz is { } rate && TimeSpan.FromSeconds(rounds / rate) - Stopwatch.GetElapsedTime(start) is { TotalMilliseconds: >= 1 } early)
        {
            Thread.Sleep(early);
        }
    }
}
