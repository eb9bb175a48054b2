using System.Collections.Concurrent;
using Qkd.Cli.Recordings;
using Qkd.Cli.Settings;
using Qkd.Drivers;
using Qkd.Drivers.Live;
using Qkd.Drivers.Randomness;
using Qkd.Drivers.Simulation;
using Qkd.Stages;
using Qkd.Storage;

namespace Qkd.Cli.Devices;

/// <summary>Picks and opens a party's drivers.</summary>
internal static class DeviceSettings
{
    public static readonly Setting<long> FibreSeed = Setting.Count("fibre-seed", "S", "Simulator: the number from which both ends derive the same light", 0, long.MaxValue);
    public static readonly Setting<string> RandomSource = Setting.Text("random-source", "FILE", "A QRNG's device file or pipe, in place of the system's generator");

    public static readonly Setting[] All = [.. RecordingSettings.All, .. LiveSettings.All, RandomSource, FibreSeed, .. SimulatorSettings.All];

    // Everyone in the process shares a source, since two readers of an ordinary file would get the same bytes.
    private static readonly ConcurrentDictionary<string, QrngSource> Qrngs = [];

    public static bool IsSimulator(SettingValues values) => !IsLive(values) && !IsRecorded(values);

    public static bool DeliversSamples(SettingValues values) => values.Get(LiveSettings.ReceiverSends) == ReceiverData.Samples;

    public static IRandomSource OpenRandom(SettingValues values, Party party, string purpose)
    {
        RefuseTogether(values, CommonSettings.Seed, RandomSource);
        return values.Has(RandomSource) ? Qrngs.GetOrAdd(Path.GetFullPath(values.GetPath(RandomSource)), path => new QrngSource(path, LiveSettings.Timeout(values)))
            : values.Find(CommonSettings.Seed) is { } seed ? new SeededRandomSource(seed, $"{party} {purpose}")
            : new SystemRandomSource();
    }

    public static ITransmitter OpenTransmitter(SettingValues values)
    {
        RefuseMixedSources(values);
        return IsRecorded(values) ? RecordingSettings.OpenTransmitter(values)
            : IsLive(values) ? LiveSettings.OpenTransmitter(values)
            : new SimulatedTransmitter(Link(values));
    }

    public static IReceiver OpenReceiver(SettingValues values)
    {
        RefuseMixedSources(values);
        IRandomSource designations = OpenRandom(values, Party.Bob, "designations");
        // Under a seed the simulator draws them session by session, so that one session's fate does not change the next.
        return IsRecorded(values) ? RecordingSettings.OpenReceiver(values, designations)
            : IsLive(values) ? LiveSettings.OpenReceiver(values, designations)
            : new SimulatedReceiver(Link(values), values.Has(CommonSettings.Seed) ? null : designations);
    }

    private static bool IsLive(SettingValues values) => values.Has(LiveSettings.Transmitter) || values.Has(LiveSettings.Receiver);

    // Any option of a recording counts, so that a forgotten file is refused and not replaced by the simulator.
    private static bool IsRecorded(SettingValues values) => RecordingSettings.All.Any(values.Has);

    private static SimulatedLink Link(SettingValues values) => SimulatorSettings.Read(values, () => values.Get(FibreSeed));

    private static void RefuseMixedSources(SettingValues values)
    {
        Setting[] live = [LiveSettings.Transmitter, LiveSettings.Receiver];
        foreach (Setting source in live.Concat(RecordingSettings.All))
        {
            Array.ForEach(SimulatorSettings.All, simulated => RefuseTogether(values, simulated, source));
        }

        foreach (Setting source in live)
        {
            Array.ForEach(RecordingSettings.All, recorded => RefuseTogether(values, recorded, source));
        }
    }

    private static void RefuseTogether(SettingValues values, Setting one, Setting other) => InputException.ThrowUnless(
        !values.Has(one) || !values.Has(other), $"{values.Label(one)} cannot be combined with {values.Label(other)}");
}
