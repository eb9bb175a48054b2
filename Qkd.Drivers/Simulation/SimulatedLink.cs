using Qkd.Drivers.Randomness;
using Qkd.Solver.Model;

namespace Qkd.Drivers.Simulation;

/// <summary>How far the link wanders to either side of its nominal values, over some tens of sessions.</summary>
internal sealed record Drift(double LossDb = 0, double PhaseRadians = 0, double NuEl = 0);

/// <summary>The true state of a simulated link. Its two ends exchange nothing: each derives the same light from the seed and the session.</summary>
internal sealed record SimulatedLink(Channel Channel, Detector Detector, long FibreSeed)
{
    /// <summary>About a minute at the paper's 16 MHz, after which the calibration's error hardly moves a key.</summary>
    public const long DefaultCalibrationSamples = 1_000_000_000;

    // In sessions. Being primes, they bring every combination of the three about in time.
    private const double LossPeriod = 61, PhasePeriod = 97, NuElPeriod = 43;

    /// <summary>Whether a session's light follows from its number, and so repeats in another run, or from its id.</summary>
    public bool Repeatable { get; init; }

    /// <summary>Samples in each of a session's two noise measurements.</summary>
    public long CalibrationSamples { get; init; } = DefaultCalibrationSamples;

    /// <summary>Rounds a second; null for as many as the processor draws.</summary>
    public double? PulseRateHz { get; init; }

    public Drift Drift { get; init; } = new();

    /// <summary>The share of rounds that Eve measures by heterodyne at Alice's door and sends on as the state she saw.</summary>
    public double InterceptShare { get; init; }

    /// <summary>A factor on Bob's samples that his calibration does not see.</summary>
    public double OutcomeScale { get; init; } = 1;

    public Channel ChannelIn(long session) => Channel with
    {
        Transmittance = Math.Min(1, Channel.Transmittance * Math.Pow(10, -Drift.LossDb * Swing(session, LossPeriod) / 10)),
        Phase = Channel.Phase + Drift.PhaseRadians * Swing(session, PhasePeriod),
    };

    public Detector DetectorIn(long session) => Detector with { NuEl = Math.Max(0, Detector.NuEl + Drift.NuEl * Swing(session, NuElPeriod)) };

    public SeededRandomSource RandomFor(AcquisitionRequest request, string purpose) =>
        new(FibreSeed, Repeatable ? $"fibre {request.Session} {purpose}" : $"fibre {request.SessionId} {purpose}");

    private static double Swing(long session, double period) => Math.Sin(Math.Tau * (session - 1) / period);
}
