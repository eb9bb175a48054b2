using Qkd.Cli.Devices;
using Qkd.Drivers.Live;
using Qkd.Drivers.Waveforms;
using Qkd.Drivers.Waveforms.Simulation;
using Qkd.Hosting.Configuration;
using Qkd.Hosting.Waveforms;
using Qkd.Solver.Model;
using Qkd.Storage;

namespace Qkd.Cli.Waveforms;

/// <summary><c>qkd simulate --waveform</c> into files.</summary>
internal static class SimulateWaveform
{
    public static readonly Setting<string> AliceWaveform =
        Setting.Text("alice-waveform", "FILE", "Waveform: the new .npy file for Alice's generator; named after --alice unless given");

    private const double MaxSamples = 1e11;

    public static string Quoted(string path) => path.Contains(' ') ? $"\"{path}\"" : path;

    public static void Run(SimulatedDigitiser digitiser, SettingValues values, CancellationToken cancellation)
    {
        InputException.ThrowUnless(!values.Has(RecordingSettings.Units), "--units cannot be combined with --waveform: traces hold a digitiser's codes");
        long FramesFor(long rounds) => (rounds + digitiser.Layout.NumSymbols - 1) / digitiser.Layout.NumSymbols;
        long sessionFrames = FramesFor(values.Find(LinkSettings.Rounds) ?? 1), frames = sessionFrames * (values.Find(SimulateCommand.Sessions) ?? 1);
        long noiseFrames = values.Find(SimulatorSettings.CalibrationSamples) is long samples ? FramesFor(samples) : frames;
        InputException.ThrowUnless(frames > 0 && Math.Max(frames, noiseFrames) * (double)digitiser.FrameSamples <= MaxSamples,
            $"a recording holds from 1 frame to {MaxSamples:0e0} samples: check --sessions, --rounds and --calibration-samples");

        // Alone, Alice's files are for real optics.
        Setting<string>[] bobs = [RecordingSettings.Bob, RecordingSettings.ShotNoise, RecordingSettings.ElectronicNoise];
        bobs = bobs.Any(values.Has) ? bobs : [];
        bool secret = bobs is [] && !values.Has(CommonSettings.Seed);
        string alice = values.GetPath(RecordingSettings.Alice);
        string waveform = values.FindPath(AliceWaveform) ?? $"{Path.ChangeExtension(alice, null)}-waveform.npy";
        ProtocolSettings settings = SimulateCommand.SettingsFor(digitiser.Link, values);
        var writer = new SimulatedTraceFiles(digitiser, settings, (int)sessionFrames, cancellation);
        NpyOutput.WriteAllOrNone([alice, waveform, .. bobs.Select(values.GetPath)], files =>
        {
            writer.WriteAlice(files[0], files[1], (int)frames, secret);
            foreach ((FileStream file, TraceContent content) in files.Skip(2).Zip(Enum.GetValues<TraceContent>()))
            {
                writer.WriteTraces(file, content, (int)(content == TraceContent.Signal ? frames : noiseFrames));
            }
        });

        long kept = frames * digitiser.Layout.Rounds.Count;
        IEnumerable<string> options = bobs.Prepend(RecordingSettings.Alice).Prepend(WaveformSettings.Layout)
            .Select(file => $"--{file.Name} {Quoted(values.Get(file))}");
        Console.WriteLine(values.Get(CommonSettings.Json)
            ? Json.Write(new { Frames = frames, Rounds = kept, Waveform = waveform, settings.Gamma, digitiser.Link.Detector.EtaD, Simulated = !secret })
            : $"Wrote {kept:N0} {(secret ? "secret" : "simulated")} rounds with γ = {settings.Gamma}, and their waveform into {waveform}. "
                + (bobs is [] ? "Play each frame only once."
                    : $"Replay them with:\n  qkd run {string.Join(' ', options)} {SimulateCommand.StatedValues(digitiser.Link, values)}"));
    }
}
