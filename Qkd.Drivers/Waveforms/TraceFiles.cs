using System.Runtime.InteropServices;
using System.Security.Cryptography;
using Qkd.Drivers.Recordings;
using Qkd.Stages.Waveforms;

namespace Qkd.Drivers.Waveforms;

/// <summary>Bob's three recordings of traces, open for one thread.</summary>
internal sealed record TraceFiles(Recording Signal, Recording Shot, Recording Electronic) : IDisposable
{
    public bool Simulated => Signal.Simulated || Shot.Simulated || Electronic.Simulated;

    public static TraceFiles Open(WaveformLayout layout, RecordingFile signal, RecordingFile shot, RecordingFile electronic)
    {
        // A recording opens its files again when it is read, so none is left open if a later one is refused.
        Recording Closed(RecordingFile file)
        {
            using Recording recording = RecordedTrace.Open(file, layout);
            return recording.Reopen();
        }

        var files = new TraceFiles(Closed(signal), Closed(shot), Closed(electronic));
        return new[] { files.Shot, files.Electronic }.FirstOrDefault(files.Signal.IsSameAs) is { } noise
            ? throw noise.File.Refusal($"this is the signal's trace, not noise: name another file, or its noise with {noise.File.Option}-columns")
            : files;
    }

    public TraceFiles Reopen() => new(Signal.Reopen(), Shot.Reopen(), Electronic.Reopen());

    /// <summary>From the first trace of each noise recording.</summary>
    public TraceCalibration Calibrate(WaveformLayout layout)
    {
        try
        {
            return TraceCalibration.Of(layout, new RecordedTrace(Shot, Shot.Frames[0]), new RecordedTrace(Electronic, Electronic.Frames[0]),
                cause => RecordedTrace.Refusal(Electronic, Electronic.Frames[0], cause));
        }
        catch (TraceException fault)
        {
            throw RecordedTrace.Refusal(Shot, Shot.Frames[0], fault.Message);
        }
    }

    /// <summary>A copy would count as more samples of the vacuum, and under another frame's plan its rounds would not show it.</summary>
    public void RequireFreshShotNoise()
    {
        const int ComparedSamples = 1024;
        Dictionary<string, RecordingFrame> seen = [];
        foreach (RecordingFrame frame in Shot.Frames.Where(frame => frame.Rounds >= ComparedSamples))
        {
            Shot.Read(frame.FirstRound, ComparedSamples);
            string digest = Convert.ToHexString(SHA256.HashData(MemoryMarshal.AsBytes(Shot.Re)));
            if (!seen.TryAdd(digest, frame))
            {
                throw RecordedTrace.Refusal(Shot, frame, $"it begins as {seen[digest].Name} does, but each noise sample may count only once");
            }
        }
    }

    public void Dispose()
    {
        Signal.Dispose();
        Shot.Dispose();
        Electronic.Dispose();
    }
}
