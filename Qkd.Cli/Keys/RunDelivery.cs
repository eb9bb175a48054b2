using Microsoft.Extensions.Logging;
using Qkd.Actors.Ledger;
using Qkd.Actors.Sessions;
using Qkd.Cli.Sessions;
using Qkd.Cli.Settings;
using Qkd.Storage.Keys;

namespace Qkd.Cli.Keys;

/// <summary>The ledgers and key servers of <c>qkd run</c>.</summary>
internal static class RunDelivery
{
    private static readonly Setting<bool> Serve = Setting.Flag("serve", "Serve a dashboard, and keys over ETSI GS QKD 014, on loopback until stopped");
    private static readonly Setting<long> Port = Setting.Count("kme-port", "P", "With --serve, Alice's port; Bob's is the next. 0 takes any free ports", 0, 65534, "8443");

    public static readonly Setting[] Settings = [Serve, Port, DeliverySettings.KeyLifetime];

    /// <summary>Comes before the sessions, so that an export since the last run binds both sides before new key arrives. Null without --serve.</summary>
    public static async Task<LocalKeyServers?> Start(SettingValues values, LocalLink link, ILoggerFactory logs, CancellationToken cancellation)
    {
        KeyDelivery For(PartyResources party) => new(party.Keys, party.Party, DeliverySettings.Lifetime(values), party.Status);
        KeyDelivery alice = For(link.Alice), bob = For(link.Bob);
        await KeyDelivery.StartBoth(link.System, link.Alice.LinkSecret, alice, bob, cancellation);
        InputException.ThrowUnless(!alice.Store.Ledger.Diverged && !bob.Store.Ledger.Diverged, $"{values.DataFolder().Root}: {KeyLedger.DivergedReason}");
        if (!values.Get(Serve))
        {
            return null;
        }

        LocalKeyServers servers = await LocalKeyServers.Start(values.DataFolder(), (int)values.Get(Port), alice, bob, logs);
        Console.Error.WriteLine(servers.Instructions());
        return servers;
    }
}
