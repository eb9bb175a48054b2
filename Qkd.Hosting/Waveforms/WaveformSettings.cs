using Qkd.Drivers.Recordings.Formats;
using Qkd.Drivers.Simulation;
using Qkd.Drivers.Waveforms;
using Qkd.Drivers.Waveforms.Simulation;
using Qkd.Hosting.Configuration;
using Qkd.Hosting.Devices;
using Qkd.Stages.Waveforms;

namespace Qkd.Hosting.Waveforms;

/// <summary>The settings of docs/waveforms.md.</summary>
internal static class WaveformSettings
{
    public static readonly Setting<string> Layout =
        Setting.Text("waveform", "LAYOUT.json", "Bob's data are a digitiser's traces of frames with this layout");
    public static readonly Setting<int[]> SkipFrames =
        new("skip-frames", "LIST", "Frames with broken pilots that both parties leave out, counted from 1, as in 3,17", null, ParseFrames);

    public static readonly Setting<double> Beat =
        Setting.Number("beat", "HZ", "Waveform: frequency of Alice's laser above Bob's; 23e6 if the layout allows it", -1e12, 1e12);
    public static readonly Setting<double> ClockPpm = Setting.Number("clock-ppm", "PPM", "Waveform: how much faster Alice's clock runs", -1e4, 1e4, "3");

    public static readonly Setting[] All = [Layout, SkipFrames];

    /// <summary>Null without a layout.</summary>
    public static WaveformSource? Read(SettingValues values)
    {
        InputException.ThrowUnless(values.Has(Layout) || !values.Has(SkipFrames), $"{values.Label(SkipFrames)} needs {values.Label(Layout)}");
        return values.FindPath(Layout) is { } path
            ? new WaveformSource(new FrameSelection(LayoutFile.Read(path), values.GetOrNull(SkipFrames) ?? []), values.Origin)
            : null;
    }

    /// <summary>The source as it is, or its traces as rounds if a layout is stated.</summary>
    public static DeviceOptions Apply(SettingValues values, DeviceOptions devices) => Read(values)?.Apply(devices) ?? devices;

    /// <summary>Null without a layout.</summary>
    public static SimulatedDigitiser? ReadSimulator(SettingValues values, SimulatedLink link)
    {
        if (Read(values)?.Layout is not WaveformLayout layout)
        {
            InputException.ThrowUnless(!values.Has(Beat) && !values.Has(ClockPpm), "--beat and --clock-ppm need --waveform");
            return null;
        }

        InputException.ThrowUnless(!values.Has(SimulatorSettings.Phase) && !values.Has(SimulatorSettings.DriftPhase),
            "--phase and --drift-phase cannot be combined with --waveform, whose lasers have a phase of their own");
        InputException.ThrowUnless(layout.NumSymbols <= SimulatedDigitiser.MaxSymbols,
            $"the simulator's frames have at most {SimulatedDigitiser.MaxSymbols} symbols: lower num_symbols");
        const double UsualBeat = 23e6;
        (double low, double high) = layout.AllowedBeats;
        double beat = values.Find(Beat) ?? (low < 0.9 * UsualBeat && 1.1 * UsualBeat < high ? UsualBeat : double.Lerp(low, high, 0.6));
        return new SimulatedDigitiser(layout, link, beat, values.Get(ClockPpm));
    }

    private static int[] ParseFrames(string text) => [.. text.Split(',', StringSplitOptions.TrimEntries).Select(number =>
        int.TryParse(number, provider: null, out int frame) && frame is >= 1 and <= Contents.MaxFrames
            ? frame - 1
            : throw new FormatException("must be frames' numbers from 1, separated by commas")).Distinct().Order()];
}
