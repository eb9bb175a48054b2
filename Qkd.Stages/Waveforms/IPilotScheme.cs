using System.Numerics;

namespace Qkd.Stages.Waveforms;

/// <summary>What some pilots say about Alice's clock and laser.</summary>
/// <param name="Time">Their centre, on her clock.</param>
/// <param name="Instant">The sample at which that came.</param>
/// <param name="Variance">Of the instant.</param>
/// <param name="Beat">Radians a sample.</param>
/// <param name="Photons">In a pilot, as detected.</param>
internal readonly record struct Mark(double Time, double Instant, double Variance, double Beat, double Photons);

/// <summary>One kind of pilots: the tables that all threads share.</summary>
internal interface IPilotScheme
{
    /// <summary>The error of the clock, in samples, that costs no noise to speak of.</summary>
    double WantedPrecision { get; }

    /// <summary>The departure from a steady clock, in samples, that counts as a jump.</summary>
    double LargestJump { get; }

    IPilotReader Reader(TraceCalibration calibration);
}

/// <summary>Reads pilots for one thread.</summary>
internal interface IPilotReader
{
    /// <summary>Finds the first frame whose header the trace holds, or throws <see cref="TraceException"/>.</summary>
    Timing Acquire(TraceWindow window, CancellationToken cancellation);

    /// <summary>Measures the timing in these slots, or in some of them, from one that is nearly right.</summary>
    Mark Probe(TraceWindow window, Timing timing, Slots slots);

    /// <summary>A value a slot, whose phase is the lasers' and whose power counts photons.</summary>
    void Read(TraceWindow window, Timing timing, Slots slots, Span<Complex> pilots);

    /// <summary>The least that the pilots' mirror images show of a second sideband, as a share of the wanted one's power.</summary>
    double Sideband(TraceWindow window, Timing timing, Slots slots);
}
