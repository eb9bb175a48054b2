using Qkd.Cli.Waveforms;
using Qkd.Drivers.Live;
using Qkd.Drivers.Simulation;
using Qkd.Drivers.Waveforms.Simulation;
using Qkd.Hosting.Configuration;
using Qkd.Hosting.Waveforms;
using Qkd.Storage;

namespace Qkd.Cli.Devices;

/// <summary><c>qkd simulate</c> on the device stream.</summary>
internal static class SimulateStream
{
    private static readonly Setting<DeviceAddress> Transmitter =
        LiveSettings.Transmitter with { Help = "Stream: where Alice's device listens", Default = "tcp://127.0.0.1:7601" };
    private static readonly Setting<DeviceAddress> Receiver =
        LiveSettings.Receiver with { Help = "Stream: where Bob's device listens", Default = "tcp://127.0.0.1:7602" };
    private static readonly Setting<ReceiverData> Sends =
        LiveSettings.ReceiverSends with { Help = "Stream: whether Bob's device sends samples or categorises them itself" };
    private static readonly Setting<double> HostTimeout =
        LiveSettings.DeviceTimeout with { Help = "Stream: silence of qkd after which a device gives up the session" };
    private static readonly Setting<double> Seconds = Setting.Number("seconds", "S", "Stream: stop after so long", 0.1, 4e6);
    private static readonly Setting<StreamFault> Fault = Setting.Choice<StreamFault>("fault", "Stream: make Bob's device fail halfway through one session");
    private static readonly Setting<long> FaultSession = Setting.Count("fault-session", "K", "Stream: the session that --fault strikes", 1, long.MaxValue, "1");

    public static readonly Setting[] Settings = [Transmitter, Receiver, Sends, HostTimeout, Seconds, Fault, FaultSession];

    public static async Task Run(SimulatedLink link, SimulatedDigitiser? digitiser, SettingValues values, CancellationToken cancellation)
    {
        (StreamFault, long)? fault = values.Has(Fault) || values.Has(FaultSession) ? (values.Get(Fault), values.Get(FaultSession)) : null;
        InputException.ThrowUnless(values.Get(Transmitter) is not DeviceAddress.Pipe pipe || pipe != values.Get(Receiver),
            "the two devices need different pipes");
        InputException.ThrowUnless(digitiser is null || (values.Get(Sends) == ReceiverData.Samples && digitiser.Layout.AdcRange is null),
            "with --waveform the simulated receiver streams its digitiser's codes: leave out --receiver-sends, and adc_range in the layout");
        using var transmitter = new DeviceListener(values.Get(Transmitter));
        using var receiver = new DeviceListener(values.Get(Receiver));
        Console.WriteLine(values.Get(CommonSettings.Json)
            ? Json.Write(new { Transmitter = transmitter.Address.ToString(), Receiver = receiver.Address.ToString() })
            : $"Playing a simulated link. Connect with:\n  qkd run --transmitter {transmitter.Address} --receiver {receiver.Address} "
                + (digitiser is null ? "" : $"--waveform {SimulateWaveform.Quoted(values.Get(WaveformSettings.Layout))} ")
                + (values.Get(Sends) == ReceiverData.Outcomes ? "--receiver-sends outcomes " : "") + SimulateCommand.StatedValues(link, values));

        using var stopping = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        stopping.CancelAfter(values.Find(Seconds) is { } seconds ? TimeSpan.FromSeconds(seconds) : Timeout.InfiniteTimeSpan);
        var server = new DeviceServer(link, transmitter, receiver, values.Get(Sends), LiveSettings.Timeout(values))
        {
            Fault = fault,
            Log = Console.Error.WriteLine,
            SendTraces = digitiser is null ? null : new TracePlayer(digitiser).Play,
        };
        await server.PlayAsync(values.Find(SimulateCommand.Sessions) ?? 0, stopping.Token);
    }
}
