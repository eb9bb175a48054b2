using System.Diagnostics.Metrics;
using Qkd.Storage.Keys;

namespace Qkd.Web.Metrics;

/// <summary>The key store's levels, in bytes as Prometheus wants them. Its counters go on across restarts.</summary>
internal static class KeyMetrics
{
    /// <summary>A lab without a list of applications takes any name, and each name would be a series.</summary>
    private const int MostApplications = 100;

    public static void Declare(Meter meter, KeyStore keys)
    {
        meter.CreateObservableGauge<double>("qkd_key_pool", () =>
        {
            KeySummary summary = keys.Summary();
            return
            [
                NodeMetrics.Labelled(summary.AvailableBits / 8, "state", "available"),
                NodeMetrics.Labelled(summary.ReservedBits / 8, "state", "reserved"),
                NodeMetrics.Labelled(summary.AwaitingExportBits / 8, "state", "awaiting-export"),
            ];
        }, "By", "Key in the store.");
        meter.CreateObservableGauge("qkd_key_pool_capacity", () => keys.CapacityBits / 8, "By", "Stored key at which sessions pause.");
        meter.CreateObservableCounter("qkd_key_delivered", () => keys.Summary().DeliveredBits / 8, "By", "Key handed to applications.");
        meter.CreateObservableCounter("qkd_key_exported", () => keys.Summary().ExportedBits / 8, "By", "Key written to files.");
        meter.CreateObservableCounter("qkd_key_expired", () => keys.Summary().ExpiredBits / 8, "By", "Key that was erased unused.");
        meter.CreateObservableGauge("qkd_key_simulated", () => keys.Summary().Simulated ? 1 : 0,
            description: "1 if the newest key, or any in the store, is simulated.");
        meter.CreateObservableGauge("qkd_authentication_pads", () => keys.PadsLeft, description: "Sessions that the authentication pool can still serve.");
        meter.CreateObservableGauge("qkd_authentication_pads_capacity", () => KeyStore.PadCapacity, description: "Pads in a full authentication pool.");
        meter.CreateObservableGauge("qkd_key_store_stopped", () => keys.Discord == Discord.None ? 0 : 1,
            description: "1 while a key store that went back or was replaced stops sessions and delivery.");
        meter.CreateObservableCounter("qkd_application_drawn_keys", () => Each(account => account.DrawnKeys), description: "Keys drawn as a master.");
        meter.CreateObservableCounter("qkd_application_fetched_keys", () => Each(account => account.FetchedKeys), description: "Keys fetched as a slave.");
        meter.CreateObservableGauge("qkd_application_unclaimed_keys", () => Each(account => account.UnclaimedKeys), description: "Keys that wait for it.");

        IEnumerable<Measurement<double>> Each(Func<ApplicationAccount, long> count) =>
            keys.Accounts.List(MostApplications).Select(account => NodeMetrics.Labelled(count(account), "application", account.Name));
    }
}
