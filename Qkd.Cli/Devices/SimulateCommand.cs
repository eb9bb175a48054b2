using System.CommandLine;
using Qkd.Cli.Settings;
using Qkd.Cli.Waveforms;
using Qkd.Drivers.Simulation;
using Qkd.Drivers.Waveforms.Simulation;
using Qkd.Hosting.Configuration;
using Qkd.Hosting.Waveforms;
using Qkd.Solver.Model;
using Qkd.Solver.Tuning;

namespace Qkd.Cli.Devices;

/// <summary>The simulated optics as a process of their own.</summary>
internal static class SimulateCommand
{
    public static readonly Setting<long> Sessions = Setting.Count(
        "sessions", "K", "Sessions to play or record. Unless given, it plays on or records 1", 0, 1_000_000);

    private static readonly Setting[] Shared =
    [
        LinkSettings.Distance, LinkSettings.Xi, LinkSettings.EtaD, LinkSettings.NuEl, .. SimulatorSettings.All, CommonSettings.Seed, Sessions,
        WaveformSettings.Layout with { Help = "Play or record a digitiser's traces of frames with this layout" },
        WaveformSettings.Beat, WaveformSettings.ClockPpm, CommonSettings.Json,
    ];

    public static Command Create() => Commands.Create(
        "simulate", "Play the devices and the fibre on the device stream, or write recordings of them",
        [.. Shared, .. SimulateStream.Settings, .. SimulateRecordings.Settings, SimulateWaveform.AliceWaveform], Run);

    /// <summary>The default profile's settings for the link, with the user's γ if given.</summary>
    public static ProtocolSettings SettingsFor(SimulatedLink link, SettingValues values) => Profiles.Choose(
        new SettingsChoice(Profile.Soft, values.Find(LinkSettings.Gamma)),
        new LinkModel(link.Channel, link.Detector, values.Get(LinkSettings.Rounds))).Settings;

    /// <summary>The options by which <c>qkd run</c> learns what it cannot measure.</summary>
    public static string StatedValues(SimulatedLink link, SettingValues values) =>
        $"--distance {values.Get(LinkSettings.Distance)} --gamma {SettingsFor(link, values).Gamma} --eta-d {link.Detector.EtaD}";

    private static async Task<int> Run(SettingValues values, CancellationToken cancellation)
    {
        SimulatedLink link = SimulatorSettings.Read(values, Random.Shared.NextInt64);
        SimulatedDigitiser? digitiser = WaveformSettings.ReadSimulator(values, link);
        InputException.ThrowUnless(digitiser is not null || !values.Has(SimulateWaveform.AliceWaveform), "--alice-waveform needs --waveform");
        if (SimulateRecordings.Settings.Append(SimulateWaveform.AliceWaveform).FirstOrDefault(values.Has) is not { } recording)
        {
            await SimulateStream.Run(link, digitiser, values, cancellation);
        }
        else if (SimulateStream.Settings.FirstOrDefault(values.Has) is { } streaming)
        {
            throw new InputException($"{values.Label(recording)} is for recordings and {values.Label(streaming)} for the stream, "
                + "where qkd run chooses the settings: give only one kind");
        }
        else if (digitiser is not null)
        {
            SimulateWaveform.Run(digitiser, values, cancellation);
        }
        else
        {
            SimulateRecordings.Run(link, values, cancellation);
        }

        return 0;
    }
}
