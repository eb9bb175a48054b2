using Qkd.Cli.Settings;
using Qkd.Storage;
using Qkd.Storage.Keys;

namespace Qkd.Cli.Keys;

/// <summary>The settings of a party's key store.</summary>
internal static class KeySettings
{
    public static readonly Setting<long> Capacity = Setting.Count(
        "key-capacity", "BITS", "Stored key at which acquisition pauses", 256, 500_000_000_000, $"{KeyStore.DefaultCapacityBits:0e0}");

    public static readonly Setting[] All = [Capacity];

    public static KeyStore Open(SettingValues values, Party party) => new(values.DataFolder().Keys(party), values.Get(Capacity));
}
