using Qkd.Drivers.Recordings;
using Qkd.Drivers.Waveforms;
using Qkd.Hosting.Devices;
using Qkd.Stages.Waveforms;

namespace Qkd.Hosting.Waveforms;

/// <summary>Something about a trace that its owner should know.</summary>
internal sealed record TraceFinding(string Kind, string Message);

/// <summary>All that can be said about Bob's first trace from as much as the user stated.</summary>
/// <param name="Noise">The shot noise and the electronic noise, if both are given.</param>
/// <param name="Pilots">Null without a layout, or if they cannot be followed.</param>
internal sealed record TraceInspection(TraceSurvey Signal, TraceSurvey[] Noise, WaveformLayout? Layout, PilotSurvey? Pilots, TraceFinding[] Findings)
{
    /// <summary>Null if Bob's recording is not given or holds rounds.</summary>
    public static TraceInspection? Of(RecordingOptions stored, WaveformLayout? layout, CancellationToken cancellation)
    {
        if (stored.Bob is null || layout is null)
        {
            const string Advice = "These are a digitiser's samples, not rounds: describe the frame with --waveform LAYOUT.json (docs/waveforms.md)";
            return stored.Bob is not null && TraceSurvey.Recognise(stored.Bob) is { } found ? new(found, [], null, null, [new("trace", Advice)]) : null;
        }

        using Recording recording = RecordedTrace.Open(stored.Bob, layout);
        using TraceFiles? files = stored is { ShotNoise: { } shot, ElectronicNoise: { } dark } ? TraceFiles.Open(layout, stored.Bob, shot, dark) : null;
        var signal = TraceSurvey.Of(recording);
        TraceSurvey[] noise = files is null ? [] : [TraceSurvey.Of(files.Shot), TraceSurvey.Of(files.Electronic)];
        try
        {
            var trace = new RecordedTrace(recording, recording.Frames[0]);
            var pilots = PilotSurvey.Of(layout, files?.Calibrate(layout) ?? PilotSurvey.Guessed(layout, trace, signal), trace, cancellation);
            return new TraceInspection(signal, noise, layout, pilots, [.. FindingsOf(layout, pilots)]);
        }
        catch (Exception fault) when (fault is TraceException or InputException)
        {
            string message = fault is TraceException ? RecordedTrace.Refusal(recording, recording.Frames[0], fault.Message).Message : fault.Message;
            return new TraceInspection(signal, noise, layout, null, [Refused(message)]);
        }
    }

    /// <summary>A cause for which <c>qkd run</c> would refuse the traces.</summary>
    public static TraceFinding Refused(string message) => new(message.Contains("clipped", StringComparison.Ordinal) ? "clipping" : "unusable", message);

    /// <summary>Labelled lines for a reader.</summary>
    public IEnumerable<(string Label, string Text)> Lines()
    {
        yield return ("Trace", $"{Signal.File.Shown}: {Signal.Samples:N0} {(Signal.Simulated ? "simulated " : "")}samples on "
            + $"{(Signal.Channels == 1 ? "one channel" : "two channels")}{(Signal.Frames > 1 ? " in the first frame" : "")}, {Signal.Description}");
        if (Signal.Lines() is [_, ..] lines)
        {
            yield return ("Spectrum", Layout is null
                ? $"strongest lines at {string.Join(", ", lines.Select(line => $"{line:F4}"))} of the sampling rate"
                : $"strongest lines at {string.Join(", ", lines.Select(line => $"{line * Layout.AdcRate / 1e6:F1}"))} MHz");
        }

        if (Pilots is { } pilots)
        {
            yield return ("Pilots", $"{(Noise is [] ? "roughly " : "")}{pilots.Photons:F1} photons each as detected, from sample {pilots.Start:N0}"
                + (pilots.SkewDegrees is double skew ? $", skew {skew:F1}° beyond the layout's" : ""));
            yield return ("Lasers", $"beat {pilots.Beat / 1e6:F4} MHz{(pilots.Linewidth is double width ? $", linewidth about {width:F0} Hz" : "")}");
            yield return ("Clock", $"Alice's runs {pilots.ClockPpm:F2} ppm ahead of Bob's");
        }
    }

    /// <summary>The same for a program.</summary>
    public object Fields() => new
    {
        Signal.File.Path,
        Layout?.Kind,
        Signal.Channels,
        Signal.Frames,
        Signal.Samples,
        Lines = Signal.Lines(),
        Pilots?.Start,
        Pilots?.Beat,
        Pilots?.ClockPpm,
        Pilots?.Photons,
        Pilots?.Linewidth,
        Pilots?.SkewDegrees,
    };

    private static IEnumerable<TraceFinding> FindingsOf(WaveformLayout layout, PilotSurvey pilots)
    {
        if (pilots.Linewidth is double measured && (measured > 3 * layout.Linewidth + 100 || measured + 100 < layout.Linewidth / 3))
        {
            yield return new("linewidth", $"The lasers' linewidth is about {measured:F0} Hz, not the layout's {layout.Linewidth:F0}, which costs key");
        }

        if (pilots.SkewDegrees is double skew && Math.Abs(skew) > 2 && layout is PulsedLayout pulsed)
        {
            yield return new("skew", $"The channels seem {pulsed.SkewDegrees + skew:F1}° from a right angle. Put that into the layout as skew_degrees "
                + "only if this light came from a transmitter at hand, where nobody could shape it");
        }
    }
}
