using Microsoft.Extensions.Logging;
using Qkd.Actors.Ledger;
using Qkd.Hosting.Configuration;
using Qkd.Hosting.Keys;
using Qkd.Hosting.Sessions;

namespace Qkd.Cli.Keys;

/// <summary>The ledgers and key servers of <c>qkd run</c>.</summary>
internal static class RunDelivery
{
    private static readonly Setting<bool> Serve = Setting.Flag("serve", "Serve a dashboard, and keys over ETSI GS QKD 014, on loopback until stopped");
    private static readonly Setting<long> Port =
        Setting.Count("kme-port", "P", "With --serve, Alice's port; Bob's is the next. 0 takes any free ports", 0, 65534, "8443");

    public static readonly Setting[] Settings = [Serve, Port, DeliverySettings.KeyLifetime, DeliverySettings.UnclaimedKeys];

    /// <summary>Null without --serve.</summary>
    public static async Task<LocalKeyServers?> Start(SettingValues values, LocalLink link, ILoggerFactory logs, CancellationToken cancellation)
    {
        (KeyDelivery alice, KeyDelivery bob) = await link.StartLedgers(DeliverySettings.Terms(values), cancellation);
        if (!values.Get(Serve))
        {
            return null;
        }

        LocalKeyServers servers = await LocalKeyServers.Start(values.DataFolder(), (int)values.Get(Port), alice, bob, logs);
        Console.Error.WriteLine(servers.Instructions());
        return servers;
    }
}
