namespace Qkd.Stages;

/// <summary>
/// Keeps the largest sessions near the memory that they need. Left alone, the collector lets garbage grow as large as
/// the live data, and larger when a busy machine starves its background thread. Small sessions never come to a collection here.
/// </summary>
internal static class Heap
{
    private const long LargeBytes = 60 << 20, SlackBytes = 96 << 20;

    private static long liveBytes;

    /// <summary>Zeroed. Garbage goes back to the system first if the array is large, since it would not fit the gaps.</summary>
    public static unsafe T[] Allocate<T>(int length, bool pinned) where T : unmanaged
    {
        if ((long)length * sizeof(T) >= LargeBytes)
        {
            Collect(GCCollectionMode.Aggressive);
        }

        return GC.AllocateArray<T>(length, pinned);
    }

    /// <summary>For loops that turn over a session's data: collects whenever the heap has grown by much.</summary>
    public static void Tidy(long sessionBits)
    {
        if (sessionBits / 8 >= LargeBytes && GC.GetTotalMemory(forceFullCollection: false) > Volatile.Read(ref liveBytes) + SlackBytes)
        {
            Collect(GCCollectionMode.Forced);
        }
    }

    private static void Collect(GCCollectionMode mode)
    {
        GC.Collect(GC.MaxGeneration, mode, blocking: true, compacting: mode == GCCollectionMode.Aggressive);
        Volatile.Write(ref liveBytes, GC.GetTotalMemory(forceFullCollection: false));
    }
}
