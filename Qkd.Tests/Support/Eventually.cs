using System.Diagnostics;

namespace Qkd.Tests.Support;

/// <summary>Waits for what another process or thread will do. The limit is there to end a failing test, not to time it.</summary>
internal static class Eventually
{
    private static readonly TimeSpan Limit = TimeSpan.FromMinutes(3);

    public static Task Holds(string what, Func<bool> condition) => Holds(what, () => Task.FromResult(condition()));

    public static async Task Holds(string what, Func<Task<bool>> condition)
    {
        long start = Stopwatch.GetTimestamp();
        while (!await condition())
        {
            Assert.True(Stopwatch.GetElapsedTime(start) < Limit, $"gave up waiting until {what}");
            await Task.Delay(100, TestContext.Current.CancellationToken);
        }
    }
}
