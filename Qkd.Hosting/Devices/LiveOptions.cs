using Qkd.Drivers;
using Qkd.Drivers.Live;
using Qkd.Hosting.Sessions;
using Qkd.Stages;
using Qkd.Stages.Waveforms;

namespace Qkd.Hosting.Devices;

/// <summary>Devices on the stream of docs/stream-format.md. A party needs only its own address.</summary>
/// <param name="Timeout">Silence of a device that aborts a session.</param>
internal sealed record LiveOptions(DeviceAddress? Transmitter, DeviceAddress? Receiver, TimeSpan Timeout) : DeviceOptions
{
    public ReceiverData Sends { get; init; } = ReceiverData.Samples;

    public double? EtaD { get; init; }

    /// <summary>Null where the receiver measures it.</summary>
    public double? NuEl { get; init; }

    /// <summary>Set if the receiver sends a digitiser's traces.</summary>
    public WaveformLayout? Layout { get; init; }

    public override ITransmitter OpenTransmitter(LinkOptions link)
    {
        Stated(link, "gamma", link.Policy.Choice.Gamma);
        var transmitter = new LiveTransmitter(Address(link, "transmitter", Transmitter), Timeout);
        return Layout is null ? transmitter : new FramedTransmitter(transmitter, Layout);
    }

    public override IDevice OpenReceiver(LinkOptions link, IRandomSource designations)
    {
        Stated(link, "gamma", link.Policy.Choice.Gamma);
        double etaD = Stated(link, "eta-d", EtaD);
        DeviceAddress address = Address(link, "receiver", Receiver);
        return Layout is not null ? new TraceReceiver(address, Timeout, Layout, etaD, designations)
            : Sends == ReceiverData.Samples ? new LiveSampleReceiver(address, Timeout, etaD, NuEl, designations)
            : new LiveReceiver(address, Timeout, etaD, NuEl);
    }

    private static DeviceAddress Address(LinkOptions link, string name, DeviceAddress? address) =>
        address ?? throw new InputException($"{link.Origin.Label(name)} is required: the live device's tcp://HOST:PORT or pipe:NAME");

    private static double Stated(LinkOptions link, string name, double? value) =>
        value ?? throw new InputException($"{link.Origin.Label(name)} must be stated for live devices, since a wrong value can make a key insecure");
}
