using Qkd.Storage.Keys;

namespace Qkd.Hosting.Configuration;

/// <summary>The settings of a party's key store.</summary>
internal static class KeySettings
{
    public static readonly Setting<long> Capacity = Setting.Count(
        "key-capacity", "BITS", "Stored key at which acquisition pauses", Limits.KeyCapacityBits, $"{KeyStore.DefaultCapacityBits:0e0}");

    public static readonly Setting[] All = [Capacity];
}
