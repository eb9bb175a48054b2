using System.CommandLine;
using Qkd.Cli.Settings;
using Qkd.Drivers.Recordings;
using Qkd.Drivers.Waveforms;
using Qkd.Hosting.Configuration;
using Qkd.Hosting.Devices;
using Qkd.Hosting.Waveforms;
using Qkd.Storage;

namespace Qkd.Cli.Waveforms;

internal static class RecoverCommand
{
    private static readonly Setting<string> Out = new("out", "FILE.npz", "The new file for the rounds", "rounds.npz",
        text => text.EndsWith(".npz", StringComparison.OrdinalIgnoreCase) ? text : throw new FormatException("must end in .npz"));

    // How the rounds are aligned is for the command that reads them.
    private static readonly string[] OfFiles = ["alice", "bob", "shot-noise", "electronic-noise", "decimal", "frames"];

    public static Command Create() => Commands.Create(
        "recover", "Take a digitiser's traces to rounds, and write those as a recording. No store is touched",
        [
            .. WaveformSettings.All, .. RecordingSettings.All.Where(setting => OfFiles.Any(name => setting.Name.StartsWith(name, StringComparison.Ordinal))),
            Out, CommonSettings.Json,
        ],
        Run);

    private static void Run(SettingValues values, CancellationToken cancellation)
    {
        WaveformSource source = WaveformSettings.Read(values) ?? throw new InputException("--waveform is required: the layout of the frames");
        RecordingOptions rounds = source.Apply(RecordingSettings.Read(values), cancellation);
        RecordingFile[] files = [.. new[] { rounds.Alice, rounds.Bob, rounds.ShotNoise, rounds.ElectronicNoise }.OfType<RecordingFile>()];
        InputException.ThrowUnless(files is not [], "give Bob's traces with --bob, Alice's symbols with --alice, or both");
        string path = values.GetPath(Out), quoted = SimulateWaveform.Quoted(path);
        long[] counts = RoundArchive.Write(path, files, cancellation);
        Console.WriteLine(values.Get(CommonSettings.Json)
            ? Json.Write(new { Path = path, Rounds = counts[0], Arrays = files.Select(file => RoundArchive.NameOf(file.Role)) })
            : $"Wrote {counts[0]:N0} rounds. Keep them as private as a key, and read them with:\n  "
                + string.Join(' ', files.Select(file => $"{file.Option} {quoted}")) + (rounds.Bob is null ? "" : " --units raw"));
    }
}
