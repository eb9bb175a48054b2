using Microsoft.Extensions.Logging;

namespace Qkd.Actors;

internal static class Problems
{
    /// <summary>Shows a problem in the node's status and logs it once, not on every retry. Null clears the topic.</summary>
    public static void Set(this NodeStatus status, ILogger log, string topic, string? problem)
    {
        if (problem is null)
        {
            status.Problems.TryRemove(topic, out _);
        }
        else if (status.Problems.GetValueOrDefault(topic) != problem)
        {
            status.Problems[topic] = problem;
            log.LogWarning("{Problem}", problem);
        }
    }
}
