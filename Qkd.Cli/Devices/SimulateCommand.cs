using System.CommandLine;
using Qkd.Cli.Settings;
using Qkd.Drivers.Live;
using Qkd.Drivers.Simulation;
using Qkd.Storage;

namespace Qkd.Cli.Devices;

/// <summary>The simulated optics as a process of their own.</summary>
internal static class SimulateCommand
{
    private static readonly Setting<DeviceAddress> Transmitter = LiveSettings.Transmitter with { Help = "Where Alice's device listens", Default = "tcp://127.0.0.1:7601" };
    private static readonly Setting<DeviceAddress> Receiver = LiveSettings.Receiver with { Help = "Where Bob's device listens", Default = "tcp://127.0.0.1:7602" };
    private static readonly Setting<long> Sessions = Setting.Count("sessions", "K", "Stop after so many sessions; 0 runs on", 0, 1_000_000_000, "0");
    private static readonly Setting<double> Seconds = Setting.Number("seconds", "S", "Stop after so long", 0.1, 4e6);
    private static readonly Setting<StreamFault> Fault = Setting.Choice<StreamFault>("fault", "Make the receiver fail halfway through one session");
    private static readonly Setting<long> FaultSession = Setting.Count("fault-session", "K", "The session that --fault strikes", 1, 1_000_000_000, "1");

    private static readonly Setting[] Link =
        [LinkSettings.Distance, LinkSettings.Xi, LinkSettings.EtaD, LinkSettings.NuEl, .. SimulatorSettings.All, CommonSettings.Seed, Sessions, CommonSettings.Json];

    private static readonly Setting[] Streaming = [Transmitter, Receiver, LiveSettings.ReceiverSends, LiveSettings.DeviceTimeout, Seconds, Fault, FaultSession];

    public static Command Create() => Commands.Create(
        "simulate", "Play the devices and the fibre on the device stream.", [.. Link, .. Streaming], Run);

    private static async Task<int> Run(SettingValues values, CancellationToken cancellation)
    {
        SimulatedLink link = SimulatorSettings.Read(values, Random.Shared.NextInt64);
        await Serve(link, values, cancellation);
        return 0;
    }

    private static async Task Serve(SimulatedLink link, SettingValues values, CancellationToken cancellation)
    {
        using var transmitter = new DeviceListener(values.Get(Transmitter));
        using var receiver = new DeviceListener(values.Get(Receiver));
        Console.WriteLine(values.Get(CommonSettings.Json)
            ? Json.Write(new { Transmitter = transmitter.Address.ToString(), Receiver = receiver.Address.ToString() })
            : $"Playing a simulated link. Connect with:\n  qkd run --transmitter {transmitter.Address} --receiver {receiver.Address} "
                + $"--receiver-sends {values.Get(LiveSettings.ReceiverSends).ToString().ToLowerInvariant()} {StatedValues(link, values)}");

        using var stopping = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        stopping.CancelAfter(values.Find(Seconds) is { } seconds ? TimeSpan.FromSeconds(seconds) : Timeout.InfiniteTimeSpan);
        var server = new DeviceServer(link, transmitter, receiver, values.Get(LiveSettings.ReceiverSends), LiveSettings.Timeout(values))
        {
            Fault = values.Has(Fault) || values.Has(FaultSession) ? (values.Get(Fault), values.Get(FaultSession)) : null,
            Log = Console.Error.WriteLine,
        };
        await server.PlayAsync(values.Get(Sessions), stopping.Token);
    }

    private static string StatedValues(SimulatedLink link, SettingValues values) =>
        $"--distance {values.Get(LinkSettings.Distance)} --gamma 0.9 --eta-d {link.Detector.EtaD}";
}
