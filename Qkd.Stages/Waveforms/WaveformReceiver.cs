namespace Qkd.Stages.Waveforms;

/// <summary>A layout's tables and a calibration: what the threads that recover frames share.</summary>
internal sealed class WaveformReceiver(WaveformLayout layout, TraceCalibration calibration)
{
    public WaveformLayout Layout => layout;

    public TraceCalibration Calibration => calibration;

    public ModeShape RoundShape { get; } = layout.RoundShape();

    public IPilotScheme Pilots { get; } = layout.PilotScheme();
}
