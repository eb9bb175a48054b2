using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using Qkd.Storage;
using Qkd.Storage.Keys;

namespace Qkd.Web.Etsi;

/// <summary>What a request may ask for. Sizes are bits.</summary>
internal static class EtsiLimits
{
    public const int DefaultKeySize = 256, MinKeySize = 8, MaxKeySize = 1 << 20, MaxKeysPerRequest = 128;
    public const int MaxBodyBytes = 64 * 1024, MaxSaeIdLength = 256, MaxConnections = 512;
}

/// <summary>The response bodies of ETSI GS QKD 014, whose field names follow no one convention.</summary>
internal static class EtsiBodies
{
    // The default would write base64's + as \u002B, which the simple parsers in scripts and encryptors do not undo.
    private static readonly JsonSerializerOptions Dialect = new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    public static byte[] Encode(JsonObject body) => [.. JsonSerializer.SerializeToUtf8Bytes(body, Dialect), (byte)'\n'];

    public static JsonObject Status(Party party, string master, string slave, KeySummary pool, bool peerConnected)
    {
        static int Count(long bits) => (int)Math.Min(bits / EtsiLimits.DefaultKeySize, int.MaxValue);
        return new JsonObject
        {
            ["source_KME_ID"] = party == Party.Alice ? "alice" : "bob",
            ["target_KME_ID"] = party == Party.Alice ? "bob" : "alice",
            ["master_SAE_ID"] = master,
            ["slave_SAE_ID"] = slave,
            ["key_size"] = EtsiLimits.DefaultKeySize,
            ["stored_key_count"] = Count(pool.AvailableBits),
            // The last sessions may overfill the store, and clients reject a count above the maximum.
            ["max_key_count"] = Count(Math.Max(pool.CapacityBits, pool.AvailableBits)),
            ["max_key_per_request"] = EtsiLimits.MaxKeysPerRequest,
            ["max_key_size"] = EtsiLimits.MaxKeySize,
            ["min_key_size"] = EtsiLimits.MinKeySize,
            ["max_SAE_ID_count"] = 0,
            ["status_extension"] = new JsonObject { ["simulated"] = pool.Simulated, ["peer_connected"] = peerConnected },
        };
    }

    public static JsonObject Keys(DeliveredKey[] keys) => new() { ["keys"] = new JsonArray([.. keys.Select(Key)]) };

    public static JsonObject Error(string message) => new() { ["message"] = message };

    private static JsonObject Key(DeliveredKey key)
    {
        var entry = new JsonObject { ["key_ID"] = key.Id.ToString(), ["key"] = Convert.ToBase64String(key.Bytes) };
        Array.Clear(key.Bytes);
        if (key.Simulated)
        {
            entry["key_extension"] = new JsonObject { ["simulated"] = true };
        }

        return entry;
    }
}
