using Akka.Actor;
using Akka.Remote;

namespace Qkd.Actors.Cluster;

/// <summary>
/// Closes the connections to a peer that has fallen silent, member or not, so that the next message dials afresh.
/// Akka judges a connection by heartbeats below its reader, so it would keep one whose messages nobody reads.
/// </summary>
/// <param name="awaited">A peer that is watched even if it was never heard, and never forgotten.</param>
internal sealed class ConnectionWatch(ActorSystem system, int ticksAllowed, Address? awaited)
{
    private const int ClosingsBeforeForgetting = 3;

    private readonly Dictionary<Address, long> silentTicks = awaited is null ? [] : new() { [awaited] = 0 };

    public void Heard(Address peer) => silentTicks[peer] = 0;

    public void Tick()
    {
        foreach (Address peer in silentTicks.Keys.ToArray())
        {
            long silent = ++silentTicks[peer];
            if (silent % ticksAllowed == 0)
            {
                // Without a uid this bans nobody: it only stops the address's writer and reader.
                ((IRemoteActorRefProvider)((ExtendedActorSystem)system).Provider).Quarantine(peer, uid: null);
            }

            if (silent >= ClosingsBeforeForgetting * ticksAllowed && peer != awaited)
            {
                silentTicks.Remove(peer);
            }
        }
    }
}
