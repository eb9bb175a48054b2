using Qkd.Drivers.Live;
using Qkd.Hosting.Devices;

namespace Qkd.Hosting.Configuration;

/// <summary>Devices on the stream of docs/stream-format.md.</summary>
internal static class LiveSettings
{
    public static readonly Setting<DeviceAddress> Transmitter =
        new("transmitter", "ADDRESS", "Alice's live device: tcp://HOST:PORT or pipe:NAME", null, DeviceAddress.Parse);
    public static readonly Setting<DeviceAddress> Receiver =
        new("receiver", "ADDRESS", "Bob's live device: tcp://HOST:PORT or pipe:NAME", null, DeviceAddress.Parse);
    public static readonly Setting<ReceiverData> ReceiverSends = Setting.Choice<ReceiverData>(
        "receiver-sends", "Whether the live receiver sends samples or categorises them itself", "samples");
    public static readonly Setting<double> DeviceTimeout =
        Setting.Number("device-timeout", "SECONDS", "Silence of a device that aborts a session", 0.1, 3600, "30");

    public static readonly Setting[] All = [Transmitter, Receiver, ReceiverSends, DeviceTimeout];

    public static TimeSpan Timeout(SettingValues values) => TimeSpan.FromSeconds(values.Get(DeviceTimeout));

    public static LiveOptions Read(SettingValues values) => new(values.GetOrNull(Transmitter), values.GetOrNull(Receiver), Timeout(values))
    {
        Sends = values.Get(ReceiverSends),
        EtaD = values.Find(LinkSettings.EtaD),
        NuEl = values.Find(LinkSettings.NuEl),
    };
}
