using Qkd.Drivers.Live;
using Qkd.Drivers.Recordings;
using Qkd.Drivers.Waveforms;
using Qkd.Hosting.Devices;
using Qkd.Stages.Waveforms;

namespace Qkd.Hosting.Waveforms;

/// <summary>Turns a source of traces into one of rounds. Each party does so with only its own files or device.</summary>
internal sealed record WaveformSource(FrameSelection Selection, Origin Origin)
{
    public WaveformLayout Layout => Selection.Layout;

    /// <summary>What both parties must agree on, or their rounds would not pair up.</summary>
    private string Term => $"{Layout.Kind} frames of {Layout.NumSymbols} symbols"
        + (Selection.Skipped is [] ? "" : $" without {string.Join(',', Selection.Skipped.Select(frame => frame + 1))}");

    public DeviceOptions Apply(DeviceOptions devices, CancellationToken cancellation = default) => devices switch
    {
        RecordingOptions recordings => Apply(recordings, cancellation),
        LiveOptions live => Apply(live),
        _ => throw new InputException($"{Origin.Label("waveform")} needs recordings or live devices. qkd simulate --waveform plays either"),
    };

    /// <summary>The recovered rounds as recordings in raw units. The work is done when one of Bob's is first opened, and only once.</summary>
    public RecordingOptions Apply(RecordingOptions stored, CancellationToken cancellation = default)
    {
        RefuseStatedNoise(stored.NuEl);
        InputException.ThrowUnless(stored.Units is null or Units.Raw,
            $"{Origin.Label("units")} cannot be stated with {Origin.Label("waveform")}: the noise traces give the unit");
        var recovery = new Lazy<TraceRecovery>(() => Recover(stored, cancellation));
        RecordingFile? Recovered(RecordingFile? file, Func<TraceRecovery, RoundSpool> spool) => file is null ? null : file with
        {
            Derived = () => spool(recovery.Value).ToContents(RoundArchive.NameOf(file.Role), $"{Layout.Kind} traces", recovery.Value.Simulated),
        };
        if (stored.Bob is not null)
        {
            RequireNoise(stored);
        }

        return stored with
        {
            Alice = stored.Alice is null ? null : Selection.Apply(stored.Alice),
            Bob = Recovered(stored.Bob, rounds => rounds.Signal),
            ShotNoise = Recovered(stored.ShotNoise, rounds => rounds.Shot),
            ElectronicNoise = Recovered(stored.ElectronicNoise, rounds => rounds.Electronic),
            Units = Units.Raw,
            Waveform = Term,
            Selection = Selection,
        };
    }

    private LiveOptions Apply(LiveOptions live)
    {
        RefuseStatedNoise(live.NuEl);
        InputException.ThrowUnless(live.Sends == ReceiverData.Samples,
            $"{Origin.Label("receiver-sends")} outcomes cannot be combined with {Origin.Label("waveform")}");
        InputException.ThrowUnless(Selection.Skipped is [], $"{Origin.Label("skip-frames")} is for recordings only");
        double codes = (Layout.Duration.Before + Layout.Duration.After) * Layout.AdcRate * Layout.Channels;
        InputException.ThrowUnless(codes < TraceFrames.MaxCodes,
            $"a frame of this layout has {codes:F0} codes, and a live trace at most {TraceFrames.MaxCodes}: lower num_symbols");
        return live with { Layout = Layout, Waveform = Term };
    }

    private void RefuseStatedNoise(double? nuEl) => InputException.ThrowUnless(nuEl is null,
        $"{Origin.Label("nu-el")} cannot be stated with {Origin.Label("waveform")}: the noise traces give it");

    private void RequireNoise(RecordingOptions stored) => InputException.ThrowUnless(stored is { ShotNoise: not null, ElectronicNoise: not null },
        $"traces need a calibration: give {Origin.Label("shot-noise")} and {Origin.Label("electronic-noise")} traces of the same digitiser");

    private TraceRecovery Recover(RecordingOptions stored, CancellationToken cancellation)
    {
        RecordingFile bob = stored.Bob ?? throw new InputException($"{Origin.Label("bob")} is required: the digitiser's traces");
        using var files = TraceFiles.Open(Layout, bob, stored.ShotNoise!, stored.ElectronicNoise!);
        if (stored.Alice is not null)
        {
            using var alice = new Recording(stored.Alice);
            FramePairing.Check(alice, files.Signal, sameLengths: false);
            long frames = Selection.FramesOf(alice);
            InputException.ThrowUnless(frames == files.Signal.Frames.Count,
                $"the frames do not pair up: Alice has {frames} of {Layout.NumSymbols} symbols, and Bob {files.Signal.Frames.Count} traces of a frame each");
        }

        return TraceRecovery.Run(Selection, files, Environment.ProcessorCount, cancellation);
    }
}
