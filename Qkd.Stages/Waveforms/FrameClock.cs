using System.Runtime.InteropServices;

namespace Qkd.Stages.Waveforms;

/// <summary>Alice's clock and the beat along one frame, as its pilots show them, and within the layout's bounds.</summary>
internal sealed class FrameClock
{
    /// <summary>The phase of fewer photons a pilot could not be followed.</summary>
    private const double FewestPhotons = 0.5;

    private const int EdgePilots = 3, FewestProbePilots = 32, FirstProbePilots = 128, PredictingMarks = 16, FewestFitted = 8, MostFitted = 512;

    private readonly WaveformLayout layout;
    private readonly List<Mark> marks = [];
    private readonly int fitted;

    /// <summary>Finds the frame and follows it to its end, or throws <see cref="TraceException"/>.</summary>
    /// <param name="probePilots">The pilots for each measurement, once the clock's rate is known.</param>
    public FrameClock(
        WaveformLayout layout, IPilotScheme scheme, IPilotReader reader, TraceWindow window, int probePilots, CancellationToken cancellation)
    {
        this.layout = layout;
        Timing timing = reader.Acquire(window, cancellation);
        RequireBeat(timing.Beat);
        RequireWhole(window, timing.InstantOf(layout.Rounds.TimeOf(layout.Rounds.Count) * (1 - 1e-3)));

        // The outermost pilots see the header or the frame's end, and would tilt the line.
        Slots pilots = layout.Pilots.Slice(EdgePilots, layout.Pilots.Count - 2 * EdgePilots);

        // Short probes come first, while the rate is unknown. A line through a few long ones would waste what they know of its slope.
        long longest = Math.Clamp(pilots.Count / PredictingMarks, FewestProbePilots, probePilots), opening = Math.Min(FirstProbePilots, longest);
        for (long first = 0, count = opening; first < pilots.Count; first += count, count = Math.Min(first, longest))
        {
            cancellation.ThrowIfCancellationRequested();
            count = pilots.Count - first < count + opening ? pilots.Count - first : count;
            Add(reader.Probe(window, timing, pilots.Slice(first, count)));
            timing = Fit(Math.Max(0, marks.Count - PredictingMarks), marks.Count, marks[^1]);
        }

        Photons = marks.Select(mark => mark.Photons).Order().ElementAt(marks.Count / 2);

        // A line's ends have four times the variance of its middle.
        double needed = 4 * marks[^1].Variance / (scheme.WantedPrecision * scheme.WantedPrecision);
        fitted = (int)Math.Min(marks.Count, Math.Clamp(needed, FewestFitted, MostFitted));
        RequireSteady(scheme.LargestJump);
    }

    /// <summary>In a typical pilot, as detected.</summary>
    public double Photons { get; }

    public IReadOnlyList<Mark> Marks => marks;

    /// <summary>The line between two moments. Lines that share a moment meet there, so the rounds' spacing never jumps.</summary>
    public Timing Between(double from, double to)
    {
        double start = Near(from).InstantOf(from), rate = (Near(to).InstantOf(to) - start) / (to - from);
        RequireRate(rate);
        return new Timing(from, start, rate, marks[IndexNear((from + to) / 2)].Beat);
    }

    public TraceException Lost(double time) => new(
        $"its pilots fade or jump near symbol {SymbolAt(time)} of {layout.NumSymbols}. "
        + "Was the light lost or did the digitiser drop samples, or is the frame shorter than num_symbols?");

    public static void RequireWhole(TraceWindow window, double end)
    {
        if (end > window.Length)
        {
            throw new TraceException($"it ends after {window.Length} samples, but its frame lasts until about sample {end:F0}. "
                + "Was it cut short, or is num_symbols too large?");
        }
    }

    private long SymbolAt(double time) => (long)Math.Clamp(layout.Symbols.IndexAt(time), 0, layout.NumSymbols);

    private void Add(Mark mark)
    {
        if (marks is [] && !(mark.Photons >= FewestPhotons))
        {
            throw new TraceException($"its pilots are too weak: they have {Math.Max(0, mark.Photons):F2} photons each, and need {FewestPhotons}");
        }

        if (marks is [var opening, ..] && !(mark.Photons > opening.Photons / 4))
        {
            throw Lost(mark.Time);
        }

        // Neighbouring rounds on different carriers would not be orthogonal.
        if (marks is [.., var previous] && layout is ContinuousLayout continuous
            && Math.Abs(mark.Beat - previous.Beat) * layout.AdcRate / Math.Tau > 0.01 * continuous.RollOff * continuous.SymbolRate)
        {
            throw new TraceException($"its beat jumps near symbol {SymbolAt(mark.Time)}: did a laser hop?");
        }

        RequireBeat(mark.Beat);
        marks.Add(mark);
    }

    private void RequireBeat(double beat)
    {
        (double hertz, (double low, double high)) = (beat * layout.AdcRate / Math.Tau, layout.AllowedBeats);
        if (!(hertz >= low && hertz <= high))
        {
            throw new TraceException($"its beat of {hertz / 1e6:F3} MHz lies outside {low / 1e6:F3} to {high / 1e6:F3} MHz, "
                + (layout.BeatRange is null ? "where the signal stays clear of its mirror image" : "the layout's beat_range"));
        }
    }

    private void RequireRate(double rate)
    {
        double ppm = (layout.AdcRate / rate - 1) * 1e6;
        if (!(Math.Abs(ppm) <= layout.MaxClockPpm))
        {
            throw new TraceException($"Alice's clock runs {ppm:F0} ppm off Bob's, and max_clock_ppm allows {layout.MaxClockPpm}. "
                + "Are the layout's rates right, or did the digitiser drop samples?");
        }
    }

    private void RequireSteady(double largestJump)
    {
        double Excess(Mark mark) => Math.Abs(mark.Instant - Near(mark.Time).InstantOf(mark.Time)) - 6 * Math.Sqrt(mark.Variance);
        Mark worst = marks.MaxBy(Excess);
        if (Excess(worst) > largestJump)
        {
            throw Lost(worst.Time);
        }
    }

    private int IndexNear(double time)
    {
        int after = marks.BinarySearch(new Mark { Time = time }, Comparer<Mark>.Create((one, other) => one.Time.CompareTo(other.Time)));
        after = Math.Min(after < 0 ? ~after : after, marks.Count - 1);
        return after > 0 && time - marks[after - 1].Time < marks[after].Time - time ? after - 1 : after;
    }

    private Timing Near(double time)
    {
        int nearest = IndexNear(time), first = Math.Clamp(nearest - fitted / 2, 0, marks.Count - fitted);
        return Fit(first, first + fitted, marks[nearest]);
    }

    /// <summary>The weighted least-squares line through some marks.</summary>
    /// <param name="origin">Gives the beat, and keeps the sums small.</param>
    private Timing Fit(int first, int end, Mark origin)
    {
        double total = 0, times = 0, lates = 0, squares = 0, products = 0;
        foreach (Mark mark in CollectionsMarshal.AsSpan(marks)[first..end])
        {
            double weight = 1 / mark.Variance, time = (mark.Time - origin.Time) * layout.AdcRate, late = mark.Instant - origin.Instant - time;
            (total, times, lates) = (total + weight, times + weight * time, lates + weight * late);
            (squares, products) = (squares + weight * time * time, products + weight * time * late);
        }

        // A weak belief in the nominal rate gives a single mark a slope too.
        const double SlopeVariance = 1e-6;
        double slope = (products - times * lates / total) / (squares - times * times / total + 1 / SlopeVariance);

        // Far beyond any bound, so that pilots cannot send the next probe astray before the rate is checked.
        slope = Math.Clamp(slope, -0.002, 0.002);
        return new Timing(origin.Time, origin.Instant + (lates - slope * times) / total, layout.AdcRate * (1 + slope), origin.Beat);
    }
}
