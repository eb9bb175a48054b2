using Qkd.Solver.Model;
using Qkd.Stages;
using Qkd.Stages.Estimation;

namespace Qkd.Drivers;

/// <summary>What both devices are told at the start of a session.</summary>
/// <param name="SessionId">The same at Alice and Bob, and never used again.</param>
/// <param name="Session">Counts the link's sessions from 1.</param>
/// <param name="FirstRound">Where the session starts in a recording.</param>
/// <param name="PhaseCorrection">Radians by which outcomes are turned clockwise before they are categorised.</param>
internal sealed record AcquisitionRequest(
    Guid SessionId, long Session, long FirstRound, long Rounds, ProtocolSettings Settings, double PhaseCorrection);

/// <summary>A device failed in this session. The session is aborted with the message, and the next one tries again.</summary>
internal sealed class DeviceException(string message, Exception? cause = null) : Exception(message, cause);

/// <summary>One end of the optics. Its calls block, and come from one thread at a time.</summary>
internal interface IDevice : IDisposable
{
    bool Simulated { get; }
}

internal interface ITransmitter : IDevice
{
    /// <summary>Starts a session, abandoning any unfinished one. Bob's receiver is ready by then.</summary>
    void Begin(AcquisitionRequest request, CancellationToken cancellation);

    /// <summary>Sends the next rounds, and fills the span with their symbols, 0 to 3.</summary>
    void Transmit(Span<byte> symbols, CancellationToken cancellation);
}

/// <summary>A receiver that designates and categorises its rounds itself.</summary>
internal interface IReceiver : IDevice
{
    /// <summary>Calibrates and starts a session, abandoning any unfinished one.</summary>
    Calibration Begin(AcquisitionRequest request, CancellationToken cancellation);

    /// <summary>Fills the span with the next rounds' categorised outcomes.</summary>
    void Measure(Span<byte> outcomes, CancellationToken cancellation);
}

/// <summary>What a receiver knows of its samples before a session's first round.</summary>
/// <param name="Calibration">As measured or stated, with no regard to the digitiser's grid.</param>
/// <param name="Random">Draws the designations and the dither.</param>
internal sealed record SampleSetup(Calibration Calibration, IRandomSource Random)
{
    /// <summary>The digitiser's step in amplitude units; 0 if there is none or it is not known.</summary>
    public double GridStep { get; init; }

    /// <summary>Radians by which the samples are to be turned counter-clockwise, once they are screened.</summary>
    public double Turn { get; init; }

    /// <summary>The correlation between rounds that the calibration traces to electronic noise.</summary>
    public double ElectronicCorrelation { get; init; }

    /// <summary>The session's rounds at which a new frame begins, and with it perhaps a new phase.</summary>
    public IReadOnlyList<long> FrameStarts { get; init; } = [];
}

/// <summary>A receiver that delivers samples. The session screens, dithers and categorises them.</summary>
internal interface ISampleReceiver : IDevice
{
    /// <summary>Calibrates and starts a session, abandoning any unfinished one.</summary>
    SampleSetup Start(AcquisitionRequest request, CancellationToken cancellation);

    /// <summary>Fills both spans with the next rounds, in amplitude units and not turned.</summary>
    void Sample(Span<float> re, Span<float> im, CancellationToken cancellation);
}

/// <summary>A device that replays a recording, whose rounds may serve only once.</summary>
internal interface IRecorded
{
    long Rounds { get; }

    /// <summary>Marks by which any sizeable part of these rounds is recognised again, also in another file or format.</summary>
    IReadOnlyList<long> Fingerprints(long firstRound, long rounds);
}
