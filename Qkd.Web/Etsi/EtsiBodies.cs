using System.Buffers.Text;
using System.Text.Json.Nodes;
using Qkd.Actors.Tls;
using Qkd.Storage;
using Qkd.Storage.Keys;
using Qkd.Web.Delivery;

namespace Qkd.Web.Etsi;

/// <summary>What a request may ask for. Sizes are bits.</summary>
internal static class EtsiLimits
{
    public const int DefaultKeySize = 256, MinKeySize = 8, MaxKeySize = 1 << 20, MaxKeysPerRequest = 128, MaxAdditionalSlaves = 16;
    public const int MaxBodyBytes = 64 * 1024, MaxSaeIdLength = 256, MaxConnections = 512;
}

/// <summary>The response bodies of ETSI GS QKD 014, whose field names follow no one convention.</summary>
internal static class EtsiBodies
{
    public static JsonObject Status(Party party, string master, Application slave, KeySummary pool, bool peerConnected)
    {
        static int Count(long bits) => (int)Math.Min(bits / EtsiLimits.DefaultKeySize, int.MaxValue);
        return new JsonObject
        {
            ["source_KME_ID"] = party == Party.Alice ? "alice" : "bob",
            ["target_KME_ID"] = (slave.Site is Party site ? site == Party.Alice : party == Party.Bob) ? "alice" : "bob",
            ["master_SAE_ID"] = master,
            ["slave_SAE_ID"] = slave.Name,
            ["key_size"] = EtsiLimits.DefaultKeySize,
            ["stored_key_count"] = Count(pool.AvailableBits),
            // The last sessions may overfill the store, and clients reject a count above the maximum.
            ["max_key_count"] = Count(Math.Max(pool.CapacityBits, pool.AvailableBits)),
            ["max_key_per_request"] = EtsiLimits.MaxKeysPerRequest,
            ["max_key_size"] = EtsiLimits.MaxKeySize,
            ["min_key_size"] = EtsiLimits.MinKeySize,
            ["max_SAE_ID_count"] = EtsiLimits.MaxAdditionalSlaves,
            ["status_extension"] = new JsonObject { ["simulated"] = pool.Simulated, ["peer_connected"] = peerConnected },
        };
    }

    public static Reply Keys(DeliveredKey[] keys) => Reply.OfSecrets(
        [.. keys.Select((key, index) => Field(key, first: index == 0, last: index == keys.Length - 1))],
        (bytes, text) => Base64.EncodeToUtf8(bytes, text, out _, out _));

    private static SecretField Field(DeliveredKey key, bool first, bool last)
    {
        string opening = first ? """{"keys":[""" : ",", closing = last ? "]}" : "";
        string extension = key.Simulated ? ""","key_extension":{"simulated":true}""" : "";
        return new SecretField($"{opening}{{\"key_ID\":\"{key.Id}\",\"key\":\"", key.Bytes,
            Base64.GetMaxEncodedToUtf8Length(key.Bytes.Length), $"\"{extension}}}{closing}");
    }
}
