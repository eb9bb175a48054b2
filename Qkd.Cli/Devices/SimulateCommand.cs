using System.CommandLine;
using Qkd.Cli.Settings;
using Qkd.Drivers.Simulation;
using Qkd.Hosting.Configuration;
using Qkd.Solver.Model;
using Qkd.Solver.Tuning;

namespace Qkd.Cli.Devices;

/// <summary>The simulated optics as a process of their own.</summary>
internal static class SimulateCommand
{
    public static readonly Setting<long> Sessions = Setting.Count(
        "sessions", "K", "Sessions to play or record. Unless given, it plays on or records 1", 0, 1_000_000);

    private static readonly Setting[] Shared =
        [LinkSettings.Distance, LinkSettings.Xi, LinkSettings.EtaD, LinkSettings.NuEl, .. SimulatorSettings.All, CommonSettings.Seed, Sessions, CommonSettings.Json];

    public static Command Create() => Commands.Create(
        "simulate", "Play the devices and the fibre on the device stream, or write recordings of them",
        [.. Shared, .. SimulateStream.Settings, .. SimulateRecordings.Settings], Run);

    /// <summary>The default profile's settings for the link, with the user's γ if given.</summary>
    public static ProtocolSettings SettingsFor(SimulatedLink link, SettingValues values) => Profiles.Choose(
        new SettingsChoice(Profile.Fine, values.Find(LinkSettings.Gamma)), new LinkModel(link.Channel, link.Detector, values.Get(LinkSettings.Rounds))).Settings;

    /// <summary>The options by which <c>qkd run</c> learns what it cannot measure.</summary>
    public static string StatedValues(SimulatedLink link, SettingValues values) =>
        $"--distance {values.Get(LinkSettings.Distance)} --gamma {SettingsFor(link, values).Gamma} --eta-d {link.Detector.EtaD}";

    private static async Task<int> Run(SettingValues values, CancellationToken cancellation)
    {
        SimulatedLink link = SimulatorSettings.Read(values, Random.Shared.NextInt64);
        if (SimulateRecordings.Settings.FirstOrDefault(values.Has) is not { } recording)
        {
            await SimulateStream.Run(link, values, cancellation);
        }
        else if (SimulateStream.Settings.FirstOrDefault(values.Has) is { } streaming)
        {
            throw new InputException($"{values.Label(recording)} is for recordings and {values.Label(streaming)} for the stream, where qkd run chooses the settings: give only one kind");
        }
        else
        {
            SimulateRecordings.Run(link, values, cancellation);
        }

        return 0;
    }
}
