using Qkd.Solver.Model;
using Qkd.Stages.Categorisation;
using Qkd.Stages.Estimation;
using static Qkd.Drivers.Live.StreamFormat;

namespace Qkd.Drivers.Live;

/// <summary>What a live receiver puts on the stream.</summary>
internal enum ReceiverData
{
    Samples,

    /// <summary>The device designates and categorises the rounds itself.</summary>
    Outcomes,
}

/// <summary>A receiver on the device stream that sends categorised outcomes.</summary>
/// <param name="statedNuEl">For sessions in which the device sends no calibration.</param>
internal sealed class LiveReceiver(DeviceAddress address, TimeSpan timeout, double etaD, double? statedNuEl) : IReceiver
{
    public const string Uncalibrated = "it sent no calibration, and nu-el has no default for live data: state it";

    private readonly DeviceConnection connection = new(address, StreamRole.Receiver, timeout);
    private ProtocolSettings? settings;

    public bool Simulated => connection.Simulated;

    public Calibration Begin(AcquisitionRequest request, CancellationToken cancellation)
    {
        settings = request.Settings.Cells is null
            ? request.Settings
            : throw connection.Abort("the device stream cannot tell it the soft profile's key cells: choose another profile, or have it send samples");
        return connection.Begin(request, cancellation) is var (shot, electronic)
            ? DeviceCalibration.From(etaD, shot, electronic).Calibration
            : new Calibration(new Detector(etaD, statedNuEl ?? throw connection.Abort(Uncalibrated)));
    }

    public void Measure(Span<byte> outcomes, CancellationToken cancellation) => connection.Read(outcomes, Take, cancellation);

    public void Dispose() => connection.Dispose();

    private void Take(FrameType type, ReadOnlySpan<byte> payload, Span<byte> outcomes)
    {
        Require(type == FrameType.Outcomes, $"it sent {type}, but receiver-sends is outcomes");
        Require(Outcomes.IndexOfInvalid(payload, settings!) < 0, "it sent an outcome that does not exist under this session's settings");
        payload.CopyTo(outcomes);
    }
}
