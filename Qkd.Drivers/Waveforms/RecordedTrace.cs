using Qkd.Drivers.Recordings;
using Qkd.Stages.Waveforms;

namespace Qkd.Drivers.Waveforms;

/// <summary>A frame of a recording, or a part of one, whose rounds are a digitiser's samples.</summary>
internal sealed class RecordedTrace(Recording source, RecordingFrame frame) : ITrace
{
    public long Length => frame.Rounds;

    /// <summary>Opens a recording with as many channels as the layout has.</summary>
    public static Recording Open(RecordingFile file, WaveformLayout layout)
    {
        var recording = new Recording(file with { Trace = true, OneChannel = layout.Channels == 1 });
        if (recording.ColumnNames.Length == layout.Channels)
        {
            return recording;
        }

        recording.Dispose();
        throw file.Refusal($"a {layout.Kind} layout needs {(layout.Channels == 1 ? "one real channel" : "two channels")}, "
            + $"but it gives {string.Join(" and ", recording.ColumnNames)}: choose with {file.Option}-columns");
    }

    /// <summary>Names the frame unless it is the only one.</summary>
    public static InputException Refusal(Recording source, RecordingFrame frame, string cause) =>
        source.File.Refusal(source.Frames.Count == 1 ? cause : $"{frame.Name}: {cause}");

    public int Read(long first, int most) => source.Read(frame.FirstRound + first, most) is > 0 and int count
        ? count
        : throw Refusal(source, frame, "its length has changed while it was read");

    public ReadOnlySpan<float> Channel(int channel) => channel == 0 ? source.Re : source.Im;
}
