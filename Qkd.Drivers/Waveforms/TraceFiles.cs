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

    public void Dispose()
    {
        Signal.Dispose();
        Shot.Dispose();
        Electronic.Dispose();
    }
}
