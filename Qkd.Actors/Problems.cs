using Microsoft.Extensions.Logging;
using Qkd.Storage;
using Qkd.Storage.Keys;

namespace Qkd.Actors;

internal static class Problems
{
    public const string DiscordTopic = "key stores";

    /// <summary>Shows why the store spends nothing, or that this is over, and returns it.</summary>
    public static Discord ShowDiscord(this NodeStatus status, ILogger log, Party party, KeyStore store)
    {
        Discord discord = store.Discord;
        status.Set(log, DiscordTopic, discord == Discord.None ? null : $"{party} stops because {discord.Explain()}");
        return discord;
    }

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
