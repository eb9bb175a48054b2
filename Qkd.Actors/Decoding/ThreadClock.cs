using System.Diagnostics;
using System.Runtime.InteropServices;

namespace Qkd.Actors.Decoding;

/// <summary>The calling thread's CPU time on Linux. Elsewhere it is wall time, which is the same while the thread has a core to itself.</summary>
internal static class ThreadClock
{
    private const int ThreadCpuClock = 3;

    public static TimeSpan Now => OperatingSystem.IsLinux() && GetTime(ThreadCpuClock, out TimeSpec time) == 0
        ? TimeSpan.FromSeconds(time.Seconds) + TimeSpan.FromTicks(time.Nanoseconds / TimeSpan.NanosecondsPerTick)
        : Stopwatch.GetElapsedTime(0);

    [DllImport("libc", EntryPoint = "clock_gettime")]
    private static extern int GetTime(int clock, out TimeSpec time);

    private readonly record struct TimeSpec(nint Seconds, nint Nanoseconds);
}
