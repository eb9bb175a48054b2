using Qkd.Drivers;

namespace Qkd.Library;

/// <summary>What both devices are told before a session's first round.</summary>
public sealed class SessionStart
{
    internal SessionStart(AcquisitionRequest request) =>
        (Id, Number, Rounds, Gamma) = (request.SessionId, request.Session, request.Rounds, request.Settings.Gamma);

    /// <summary>The same at both devices, and never used again.</summary>
    public Guid Id { get; }

    /// <summary>Counts the link's sessions from 1.</summary>
    public long Number { get; }

    /// <summary>The rounds that will be asked for. Round 0 must be the same pulse at both devices.</summary>
    public long Rounds { get; }

    /// <summary>The amplitude that the transmitter must send.</summary>
    public double Gamma { get; }
}

/// <summary>Alice's optics. Calls may block, and come from one thread at a time. An exception aborts the session.</summary>
public interface ITransmitter
{
    /// <summary>True marks the keys as not secret.</summary>
    bool Simulated { get; }

    /// <summary>Starts a session, abandoning any unfinished one. The receiver is ready by then.</summary>
    void Begin(SessionStart session, CancellationToken cancellation);

    /// <summary>Sends the next rounds, with uniform and secret symbols, and fills the span with those.</summary>
    /// <param name="symbols">One a round: bit 1 is set where Re &gt; 0, and bit 0 where Im &gt; 0.</param>
    /// <param name="cancellation">Set when the session has ended.</param>
    void Transmit(Span<byte> symbols, CancellationToken cancellation);
}

/// <summary>Bob's optics. Calls may block, and come from one thread at a time. An exception aborts the session.</summary>
public interface IReceiver
{
    /// <summary>True marks the keys as not secret.</summary>
    bool Simulated { get; }

    /// <summary>The digitiser's step in the units of the samples. If it is left 0, a coarse grid costs the first session.</summary>
    double GridStep => 0;

    /// <summary>Calibrates and starts a session, abandoning any unfinished one.</summary>
    /// <returns>
    /// The noise in the units of the samples. Null takes the link's <see cref="Link.NuEl"/> as exact, and samples
    /// in amplitude units, where each quadrature of the vacuum has variance 1/2.
    /// </returns>
    MeasuredNoise? Begin(SessionStart session, CancellationToken cancellation);

    /// <summary>Fills both spans with the quadratures of the next rounds. No round may be given twice.</summary>
    void Measure(Span<float> re, Span<float> im, CancellationToken cancellation);
}

/// <summary>A receiver's two noise measurements, each as the variance of one quadrature.</summary>
public sealed class MeasuredNoise
{
    /// <summary>With the local oscillator on and no signal.</summary>
    public required double ShotVariance { get; init; }

    /// <summary>The rounds behind <see cref="ShotVariance"/>, at least 1,000.</summary>
    public required long ShotSamples { get; init; }

    /// <summary>With the local oscillator off.</summary>
    public required double ElectronicVariance { get; init; }

    /// <summary>The rounds behind <see cref="ElectronicVariance"/>, at least 1,000.</summary>
    public required long ElectronicSamples { get; init; }
}
