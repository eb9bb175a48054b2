using Qkd.Cli.Settings;
using Qkd.Drivers;
using Qkd.Drivers.Randomness;
using Qkd.Drivers.Simulation;
using Qkd.Stages;
using Qkd.Storage;

namespace Qkd.Cli.Devices;

/// <summary>Picks and opens a party's drivers.</summary>
internal static class DeviceSettings
{
    public static readonly Setting<long> FibreSeed = Setting.Count("fibre-seed", "S", "Simulator: the number from which both ends derive the same light", 0, long.MaxValue);

    public static readonly Setting[] All = [FibreSeed, .. SimulatorSettings.All];

    public static bool IsSimulator(SettingValues values) => true;

    public static bool DeliversSamples(SettingValues values) => true;

    public static IRandomSource OpenRandom(SettingValues values, Party party, string purpose) =>
        values.Find(CommonSettings.Seed) is { } seed ? new SeededRandomSource(seed, $"{party} {purpose}") : new SystemRandomSource();

    public static ITransmitter OpenTransmitter(SettingValues values) => new SimulatedTransmitter(Link(values));

    public static IReceiver OpenReceiver(SettingValues values) =>
        new SimulatedReceiver(Link(values), values.Has(CommonSettings.Seed) ? null : OpenRandom(values, Party.Bob, "designations"));

    private static SimulatedLink Link(SettingValues values) => SimulatorSettings.Read(values, () => values.Get(FibreSeed));
}
