using System.Security.Cryptography;
using Qkd.Drivers.Live;
using Qkd.Hosting.Devices;
using Qkd.Hosting.Waveforms;

namespace Qkd.Hosting.Configuration;

/// <summary>Picks the source of a link's rounds and of its randomness.</summary>
internal static class DeviceSettings
{
    public static readonly Setting<long> FibreSeed =
        Setting.Count("fibre-seed", "S", "Simulator: the number from which both ends derive the same light", 0, long.MaxValue);
    public static readonly Setting<string> RandomSource =
        Setting.Text("random-source", "FILE", "A QRNG's device file or pipe, in place of the system's generator");

    public static readonly Setting[] All =
        [.. RecordingSettings.All, .. LiveSettings.All, RandomSource, FibreSeed, .. SimulatorSettings.All, .. WaveformSettings.All];

    public static bool IsSimulator(SettingValues values) => !IsLive(values) && !IsRecorded(values);

    public static bool DeliversSamples(SettingValues values) => values.Get(LiveSettings.ReceiverSends) == ReceiverData.Samples;

    public static Randomness ReadRandomness(SettingValues values)
    {
        RefuseTogether(values, CommonSettings.Seed, RandomSource);
        Qrng? qrng = values.FindPath(RandomSource) is { } path ? new Qrng(path, LiveSettings.Timeout(values)) : null;
        return new Randomness(values.Find(CommonSettings.Seed), qrng);
    }

    public static DeviceOptions Read(SettingValues values)
    {
        RefuseMixedSources(values);
        DeviceOptions devices = IsRecorded(values) ? RecordingSettings.Read(values)
            : IsLive(values) ? LiveSettings.Read(values)
            : new SimulatorOptions(SimulatorSettings.Read(values, () => values.Get(FibreSeed)));
        return WaveformSettings.Apply(values, devices);
    }

    /// <summary>Draws the simulator's light, where one command sets up both of its ends.</summary>
    public static SettingValues WithFibreSeed(SettingValues values) => IsSimulator(values) && !values.Has(FibreSeed)
        ? values.With(FibreSeed, BitConverter.ToInt64(RandomNumberGenerator.GetBytes(8)) & long.MaxValue)
        : values;

    private static bool IsLive(SettingValues values) => values.Has(LiveSettings.Transmitter) || values.Has(LiveSettings.Receiver);

    // Any option of a recording counts, so that a forgotten file is refused and not replaced by the simulator.
    private static bool IsRecorded(SettingValues values) => RecordingSettings.All.Any(values.Has);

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
