using Microsoft.Extensions.Logging;
using Qkd.Actors.Links;

namespace Qkd.Actors;

/// <summary>Follows the one link that a node cannot work without, and says in its status when and why it is down.</summary>
internal sealed class PeerWatch(string peer, NodeStatus status, ILogger log)
{
    /// <summary>Nodes start seconds apart, which is no problem to report.</summary>
    private const int QuietTicks = 10;
    private const string Topic = "peer";

    private int ticksDown;
    private string? refusal;

    public Link? Link { get; private set; }

    public void Open(Link link)
    {
        (Link, refusal, ticksDown, status.PeerConnected) = (link, null, 0, true);
        status.Set(log, Topic, null);
        log.LogInformation("Connected to {Peer}", peer);
    }

    public void Lose() => (Link, status.PeerConnected) = (null, false);

    public void Refuse(string reason)
    {
        refusal = $"Refused: {reason}";
        status.Set(log, Topic, Link is null ? refusal : null);
    }

    public void Tick()
    {
        if (Link is null && ++ticksDown >= QuietTicks)
        {
            status.Set(log, Topic, refusal ?? (status.AwaitsAnswer ? null : $"Waiting for {peer}, who cannot be reached"));
        }
    }
}
