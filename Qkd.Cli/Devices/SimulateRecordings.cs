using Qkd.Drivers.Recordings;
using Qkd.Drivers.Simulation;
using Qkd.Hosting.Configuration;
using Qkd.Solver.Model;
using Qkd.Storage;

namespace Qkd.Cli.Devices;

/// <summary><c>qkd simulate</c> into files.</summary>
internal static class SimulateRecordings
{
    private const long MaxRounds = 10_000_000_000;

    private static readonly Setting<string> Alice = RecordingSettings.Alice with { Help = "Recordings: the new .npy file for Alice's symbols" };
    private static readonly Setting<string> Bob = RecordingSettings.Bob with { Help = "Recordings: the new .npy file for Bob's outcomes" };
    private static readonly Setting<Units> BobUnits = RecordingSettings.Units with { Help = "Recordings: the units of Bob's outcomes", Default = "snu" };
    private static readonly Setting<string> ShotNoise =
        RecordingSettings.ShotNoise with { Help = "Recordings in raw units: the new .npy file for the shot noise" };
    private static readonly Setting<string> ElectronicNoise =
        RecordingSettings.ElectronicNoise with { Help = "Recordings in raw units: the new .npy file for the electronic noise" };
    private static readonly Setting<long> Rounds = LinkSettings.Rounds with { Help = "Recordings: rounds in a session" };
    private static readonly Setting<double> Gamma =
        LinkSettings.Gamma with { Help = "Recordings: amplitude of Alice's states; the default profile's unless given" };

    public static readonly Setting[] Settings = [Alice, Bob, BobUnits, ShotNoise, ElectronicNoise, Rounds, Gamma];

    public static void Run(SimulatedLink link, SettingValues values, CancellationToken cancellation)
    {
        (long rounds, long sessions, Units units) = (values.Get(Rounds), values.Find(SimulateCommand.Sessions) ?? 1, values.Get(BobUnits));
        long noiseSamples = values.Find(SimulatorSettings.CalibrationSamples) ?? rounds;
        InputException.ThrowUnless(sessions > 0 && Math.Max(rounds * sessions, noiseSamples) <= MaxRounds,
            $"a recording holds from 1 session to {MaxRounds:0e0} rounds: check --sessions, --rounds and --calibration-samples");
        InputException.ThrowUnless(units == Units.Raw || !new Setting[] { ShotNoise, ElectronicNoise, SimulatorSettings.CalibrationSamples }.Any(values.Has),
            "--shot-noise, --electronic-noise and --calibration-samples need --units raw");

        ProtocolSettings settings = SimulateCommand.SettingsFor(link, values);
        var recordings = new SimulatedRecordings(link, settings, units, rounds, (int)sessions, cancellation);
        Dictionary<Setting<string>, Action<Stream>> writers = new() { [Alice] = recordings.WriteAlice, [Bob] = recordings.WriteBob };
        if (units == Units.Raw)
        {
            writers[ShotNoise] = file => recordings.WriteNoise(file, localOscillator: true, noiseSamples);
            writers[ElectronicNoise] = file => recordings.WriteNoise(file, localOscillator: false, noiseSamples);
        }

        WriteAllOrNone([.. writers.Select(writer => (Path.GetFullPath(values.GetPath(writer.Key)), writer.Value))]);
        Console.WriteLine(values.Get(CommonSettings.Json)
            ? Json.Write(new { Rounds = rounds, Sessions = sessions, Units = units, settings.Gamma, link.Detector.EtaD, link.Detector.NuEl })
            : $"Wrote {rounds * sessions:N0} simulated rounds. "
                + $"Replay them with:\n  qkd run {string.Join(' ', writers.Keys.Select(file => $"--{file.Name} {Quoted(values.Get(file))}"))} "
                + $"--units {units.ToString().ToLowerInvariant()} --rounds "
                    + $"{rounds} {SimulateCommand.StatedValues(link, values)}{(units == Units.Raw ? "" : $" --nu-el {link.Detector.NuEl}")}");
    }

    private static string Quoted(string path) => path.Contains(' ') ? $"\"{path}\"" : path;

    private static void WriteAllOrNone((string Path, Action<Stream> Write)[] files)
    {
        foreach ((string path, _) in files)
        {
            // It might be a lab's only copy of a real measurement.
            InputException.ThrowUnless(!Path.Exists(path), $"{path} exists, and qkd simulate overwrites nothing: remove it, or choose another name");
            InputException.ThrowUnless(files.Count(file => file.Path == path) == 1, $"{path} is named for two recordings");
        }

        List<string> created = [];
        try
        {
            foreach ((string path, Action<Stream> write) in files)
            {
                using var file = new FileStream(path, FileMode.CreateNew, FileAccess.Write);
                created.Add(path);
                write(file);
            }
        }
        catch
        {
            created.ForEach(File.Delete);
            throw;
        }
    }
}
