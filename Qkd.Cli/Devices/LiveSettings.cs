using Qkd.Cli.Settings;
using Qkd.Drivers.Live;
using Qkd.Stages;

namespace Qkd.Cli.Devices;

/// <summary>Devices on the stream of docs/stream-format.md.</summary>
internal static class LiveSettings
{
    public static readonly Setting<DeviceAddress> Transmitter = new("transmitter", "ADDRESS", "Alice's live device: tcp://HOST:PORT or pipe:NAME", null, DeviceAddress.Parse);
    public static readonly Setting<DeviceAddress> Receiver = new("receiver", "ADDRESS", "Bob's live device: tcp://HOST:PORT or pipe:NAME", null, DeviceAddress.Parse);
    public static readonly Setting<ReceiverData> ReceiverSends = Setting.Choice<ReceiverData>(
        "receiver-sends", "Whether the live receiver sends samples or categorises them itself", "samples");
    public static readonly Setting<double> DeviceTimeout = Setting.Number("device-timeout", "SECONDS", "Silence of a device that aborts a session", 0.1, 3600, "30");

    public static readonly Setting[] All = [Transmitter, Receiver, ReceiverSends, DeviceTimeout];

    public static TimeSpan Timeout(SettingValues values) => TimeSpan.FromSeconds(values.Get(DeviceTimeout));

    public static LiveTransmitter OpenTransmitter(SettingValues values)
    {
        RequireStated(values, LinkSettings.Gamma);
        return new LiveTransmitter(values.Get(Transmitter), Timeout(values));
    }

    public static LiveReceiver OpenReceiver(SettingValues values, IRandomSource designations)
    {
        RequireStated(values, LinkSettings.Gamma);
        RequireStated(values, LinkSettings.EtaD);
        return new LiveReceiver(
            values.Get(Receiver), Timeout(values), values.Get(ReceiverSends), values.Get(LinkSettings.EtaD), values.Find(LinkSettings.NuEl), designations);
    }

    private static void RequireStated(SettingValues values, Setting setting) => InputException.ThrowUnless(values.Has(setting),
        $"{values.Label(setting)} must be stated for live devices, since a wrong value can make a key insecure");
}
