using System.Numerics;
using System.Runtime.InteropServices;
using Qkd.Drivers.Recordings;
using Qkd.Drivers.Waveforms;
using Qkd.Hosting;
using Qkd.Hosting.Devices;
using Qkd.Hosting.Waveforms;
using Qkd.Stages.Waveforms;
using static Qkd.Tests.Waveforms.SimulatedTraces;

namespace Qkd.Tests.Waveforms;

/// <summary>Three frames in files of their own, with one trace of each noise.</summary>
public sealed class TraceFileSpecs : IDisposable
{
    private readonly TempFolder folder = new();
    private readonly SimulatedTraces[] frames = [.. Enumerable.Range(0, 3).Select(frame =>
        new SimulatedTraces(LayoutOf("continuous", 10_000), Beat: 20e6 + 5e6 * frame, Frame: frame))];

    public TraceFileSpecs()
    {
        RecordedLink.Save(folder["alice.npy"], frames.SelectMany(frame => frame.Symbols));
        Array.ForEach(frames, frame => Save($"bob{9 + frame.Frame}.npy", frame.Signal()));
        Save("shot.npy", frames[0].Noise(true));
        Save("dark.npy", frames[0].Noise(false));
    }

    private WaveformLayout Layout => frames[0].Layout;

    private RecordingOptions Stored => new()
    {
        Alice = new(folder["alice.npy"], RecordingRole.Alice),
        Bob = new(folder["bob*.npy"], RecordingRole.Bob),
        ShotNoise = new(folder["shot*.npy"], RecordingRole.ShotNoise),
        ElectronicNoise = new(folder["dark.npy"], RecordingRole.ElectronicNoise),
    };

    [Fact]
    public void The_frames_pair_up_without_their_edges_and_share_the_noise()
    {
        RecordingOptions rounds = Recovered();

        ShowsTheLink(rounds, frameCount: 3);
        Complex[] shot = Values(rounds.ShotNoise!);
        Assert.InRange(shot.Length, 26_000, (1 << 18) / 10);
        Assert.Equal(shot.Length, shot.Select(round => Math.Round(round.Power(), 12)).Distinct().Count(), shot.Length / 100.0);
        Assert.Equal(1, Phasors.MeanPower(shot) - Phasors.MeanPower(Values(rounds.ElectronicNoise!)), 0.03);
    }

    [Fact]
    public void A_frame_can_be_left_out_for_its_pilots_and_for_nothing_else()
    {
        short[] broken = frames[1].Signal();
        Assert.Contains("its pilots are sound", Refusal(skipped: 1));

        Save("bob10.npy", [.. broken[..50_000], .. broken[54_096..]]);
        Assert.Matches("bob10.npy: .*--skip-frames 2$", Refusal());
        ShowsTheLink(Recovered(skipped: 1), frameCount: 2);

        Save("bob10.npy", [.. broken[..50_000], .. broken[54_096..], 2047]);
        Assert.Contains("clipped", Refusal(skipped: 1));
    }

    [Fact]
    public void Files_that_do_not_fit_together_are_refused()
    {
        Save("dark.npy", [.. frames[0].Noise(false)[..100_000], -2048, .. frames[0].Noise(false)[100_000..]]);
        Assert.Matches("^--electronic-noise .*clipped", Refusal());

        File.Copy(folder["shot.npy"], folder["shot2.npy"]);
        Assert.Contains("each noise sample may count only once", Refusal());

        File.Delete(folder["bob11.npy"]);
        Assert.Contains("Alice has 3 of 10000 symbols, and Bob 2", Refusal());

        RecordedLink.Save(folder["alice.npy"], frames[0].Symbols[8..^8]);
        Assert.Contains("with those at the edges", Refusal());
    }

    [Fact]
    public void Inspection_knows_a_trace_from_rounds_and_measures_its_pilots()
    {
        TraceInspection? Inspect(RecordingOptions files, WaveformLayout? layout) => TraceInspection.Of(files, layout, TestContext.Current.CancellationToken);
        var rounds = new RecordingFile(RecordedLink.Save(folder["rounds.npy"], RecordedLink.Draw(20_000, 1).Outcomes), RecordingRole.Bob);

        Assert.Null(Inspect(new() { Bob = rounds }, null));
        Assert.Equal("trace", Assert.Single(Inspect(Stored, null)!.Findings).Kind);
        Assert.All(new[] { Stored, Stored with { ShotNoise = null } }, files =>
        {
            PilotSurvey pilots = Inspect(files, Layout)!.Pilots!;
            Assert.Equal(20e6, pilots.Beat, 1e4);
            Assert.Equal(3, pilots.ClockPpm, 2.0);
            Assert.InRange(pilots.Linewidth!.Value, 500, 2000);
        });
    }

    public void Dispose() => folder.Dispose();

    private static Complex[] Values(RecordingFile file)
    {
        using var recording = new Recording(file);
        return [.. recording.Blocks().SelectMany(_ => recording.Re.ToArray().Zip(recording.Im.ToArray(), (re, im) => new Complex(re, im)))];
    }

    private void ShowsTheLink(RecordingOptions rounds, int frameCount)
    {
        byte[] symbols = [.. Values(rounds.Alice!).Select(symbol => (byte)symbol.Real)];
        Complex[] outcomes = Values(rounds.Bob!);
        Assert.Equal([frameCount * 9984, frameCount * 9984], [symbols.Length, outcomes.Length]);
        Assert.InRange((Fit(Layout, outcomes, [.. new byte[Layout.EdgeRounds], .. symbols]).Mean - Amplitude).Magnitude, 0, 0.035);
    }

    private RecordingOptions Recovered(params int[] skipped) =>
        new WaveformSource(new FrameSelection(Layout, skipped), Origin.CommandLine).Apply(Stored, TestContext.Current.CancellationToken);

    private string Refusal(params int[] skipped) => Assert.Throws<InputException>(() => Values(Recovered(skipped).Bob!)).Message;

    private void Save(string name, short[] codes) =>
        File.WriteAllBytes(folder[name], [.. NpyOutput.Header("<i2", [codes.Length], simulated: true), .. MemoryMarshal.AsBytes(codes.AsSpan())]);
}
