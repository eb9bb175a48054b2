using System.Diagnostics;

namespace Qkd.Actors;

/// <summary>
/// Lets a fault test end a process as kill -9 would, at an exact step: QKD_CRASH_AT names a stage
/// (reached as it finishes) or one of the points below. With ":3" after the name, it is the third time that counts.
/// </summary>
internal static class CrashPoints
{
    public const string PadSpent = "pad-spent", Prepared = "prepared", Committed = "committed";
    public const string Rescue = "rescue", Decoding = "decoding", Solving = "solving";

    private static readonly string[] Chosen = Environment.GetEnvironmentVariable("QKD_CRASH_AT")?.Split(':') ?? [""];
    private static int timesLeft = Chosen is [_, var times] && int.TryParse(times, out int number) ? number : 1;

    public static void Reach(string point)
    {
        if (point == Chosen[0] && Interlocked.Decrement(ref timesLeft) == 0)
        {
            Process.GetCurrentProcess().Kill();
        }
    }
}
