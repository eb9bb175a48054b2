using System.Numerics;
using Qkd.Stages.Waveforms;

namespace Qkd.Drivers.Waveforms;

/// <summary>The pilots at one moment of a frame.</summary>
/// <param name="Phase">The lasers', in radians, less the mean beat's.</param>
internal readonly record struct PilotPoint(double Seconds, double Photons, double Phase);

/// <summary>What a frame's pilots show. No round is looked at, except for the skew.</summary>
/// <param name="Start">The sample at which the header ends.</param>
/// <param name="Beat">Hertz.</param>
/// <param name="Linewidth">Hertz; null if the frame is too short to tell.</param>
/// <param name="SkewDegrees">Beyond the layout's. Null for one channel, and at beats that do not show it.</param>
internal sealed record PilotSurvey(long Start, double Beat, double ClockPpm, double Photons, double? Linewidth, double? SkewDegrees, PilotPoint[] Points)
{
    private const int MaxPoints = 2000, SkewSamples = 1 << 18;

    /// <summary>Throws <see cref="TraceException"/> where recovery would.</summary>
    public static PilotSurvey Of(WaveformLayout layout, TraceCalibration calibration, ITrace trace, CancellationToken cancellation)
    {
        var planner = new FramePlanner(new WaveformReceiver(layout, calibration));
        TraceWindow window = new TraceWindow(layout.Channels).Open(trace, calibration.Shot.Means, calibration.Digitiser);
        FrameClock clock = planner.Follow(window, cancellation);
        Timing whole = clock.Between(0, layout.Symbols.TimeOf(layout.NumSymbols));
        double beat = clock.Marks.Average(mark => mark.Beat), memory = PhaseSmoother.Memory(layout, clock.Photons / calibration.NoisePower);

        // Points so far apart that the smoother does not tie them together.
        long spacing = Math.Max((long)((16 + 8 * memory) * layout.Pilots.Period / layout.Rounds.Period), layout.Rounds.Count / MaxPoints);
        List<PilotPoint> points = [];
        double phase = 0;
        foreach (Stretch stretch in planner.Plan(window, clock))
        {
            cancellation.ThrowIfCancellationRequested();
            ReadOnlySpan<Complex> turns = stretch.Turns.Span, pilots = stretch.Pilots.Span;
            for (int i = 0; i < turns.Length; i++)
            {
                phase += (stretch.Timing.Beat - beat) * stretch.Modes.Step + (i == 0 ? 0 : turns[i].Against(turns[i - 1]).Phase);
                if ((stretch.FirstRound + i) % spacing == 0)
                {
                    ReadOnlySpan<Complex> near = pilots.Slice((int)((long)i * (pilots.Length - 16) / turns.Length), 16);
                    points.Add(new PilotPoint(layout.Rounds.TimeOf(stretch.FirstRound + i), Phasors.MeanPower(near) - calibration.NoisePower, phase));
                }
            }
        }

        double hertz = beat * layout.AdcRate / Math.Tau;
        return new PilotSurvey((long)whole.Instant, hertz, (layout.AdcRate / whole.Rate - 1) * 1e6, clock.Photons, LinewidthOf(points),
            layout is PulsedLayout ? SkewOf(layout, calibration, window, whole) : null, [.. points]);
    }

    /// <summary>Stands in for the noise traces, for display only: the trace's own noise floor, taken as white.</summary>
    public static TraceCalibration Guessed(WaveformLayout layout, ITrace trace, TraceSurvey survey)
    {
        trace.Read(0, (int)Math.Min(trace.Length, TraceCalibration.MinSamples));
        var digitiser = Digitiser.Of(layout, trace.Channel(0));
        double variance = Math.Max(survey.Spectrum.Order().ElementAt(survey.Spectrum.Length / 2) / layout.Channels, 1e-30);
        double[][] Each(double value) => [.. Enumerable.Repeat(new[] { value }, layout.Channels)];
        Complex[] mixing = layout is PulsedLayout pulsed ? FrontEnd.MixingOf(0, double.DegreesToRadians(pulsed.SkewDegrees)) : [Math.Sqrt(2)];
        var vacuum = new ChannelStatistics(ChannelStatistics.MeansOf(trace, layout.Channels), Each(survey.Envelope.Min() / 4), Kurtosis: 3);
        return new TraceCalibration(digitiser, new FrontEnd(Each(1 / Math.Sqrt(2 * variance)), mixing), vacuum, NoisePower: 1, ElectronicGain: 1);
    }

    /// <summary>Second differences leave out what is left of the beat.</summary>
    private static double? LinewidthOf(List<PilotPoint> points) => points.Count < 20 ? null
        : points.Zip(points.Skip(1), points.Skip(2)).Average(three => Math.Pow(three.First.Phase - 2 * three.Second.Phase + three.Third.Phase, 2))
            / (2 * Math.Tau * (points[1].Seconds - points[0].Seconds));

    /// <summary>As the beat turns the references, skew draws their circle into an ellipse along a diagonal.</summary>
    private static double? SkewOf(WaveformLayout layout, TraceCalibration calibration, TraceWindow window, Timing timing)
    {
        int count = (int)Math.Min(SkewSamples, layout.NumSymbols * layout.Symbols.Period * layout.AdcRate);
        double period = layout.Pilots.Period * timing.Rate;

        // At a multiple of half their rate the references stand still on it, and do not go round often enough to draw it.
        if (Math.Abs(Math.IEEERemainder(2 * timing.Beat * period, Math.Tau)) * count / period < 100 * Math.Tau)
        {
            return null;
        }

        Complex[] field = calibration.Front.Field(window, (long)timing.Instant, count);
        double sine = field.Average(z => 2 * z.Real * z.Imaginary) / (Phasors.MeanPower(field) - calibration.NoisePower);

        // Undoing the stated skew has correlated the noise, which is no part of the ellipse.
        double stated = double.DegreesToRadians(((PulsedLayout)layout).SkewDegrees);
        sine += Math.Tan(stated) * calibration.NoisePower / (Phasors.MeanPower(field) - calibration.NoisePower);
        return Math.Abs(sine) < 1 ? double.RadiansToDegrees(Math.Asin(sine)) : null;
    }
}
