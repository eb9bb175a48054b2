using System.Numerics;
using System.Runtime.CompilerServices;

namespace Qkd.Stages.Waveforms;

/// <summary>
/// The plan for some thousands of rounds: where their modes lie, and how each is turned. Given the plan, the rounds are
/// a linear function of the trace. A whole mode is turned at once, so no phase can spoil the modes' orthogonality.
/// </summary>
/// <param name="FirstRound">Counted among the frame's kept rounds.</param>
/// <param name="Turns">The lasers' phase at each round, as a number of magnitude 1.</param>
/// <param name="Pilots">Those from which the turns came, for display.</param>
internal sealed record Stretch(long FirstRound, Timing Timing, Comb Modes, ReadOnlyMemory<Complex> Turns, ReadOnlyMemory<Complex> Pilots)
{
    /// <summary>Writes as many rounds as the span holds.</summary>
    /// <param name="shift">Samples by which the plan is moved, for a noise trace.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Apply(Projector projector, TraceWindow window, Span<Complex> rounds, long shift = 0)
    {
        projector.Project(window, Modes with { First = Modes.First + shift, Count = rounds.Length }, rounds);
        ReadOnlySpan<Complex> turns = Turns.Span;
        for (int i = 0; i < rounds.Length; i++)
        {
            rounds[i] = rounds[i].Against(turns[i]);
        }
    }
}

/// <summary>Plans frames from their headers and pilots alone, a stretch at a time. For one thread.</summary>
internal sealed class FramePlanner(WaveformReceiver receiver)
{
    /// <summary>So many samples stay in a core's cache from the pilots to the rounds.</summary>
    private const int StretchSamples = 1 << 16;

    private readonly WaveformLayout layout = receiver.Layout;
    private readonly IPilotReader reader = receiver.Pilots.Reader(receiver.Calibration);
    private Complex[] pilots = [], directions = [], turns = [];

    private int StretchPilots => (int)Math.Max(256, StretchSamples / (layout.Pilots.Period * layout.AdcRate));

    /// <summary>The first pass over a trace.</summary>
    public FrameClock Follow(TraceWindow window, CancellationToken cancellation) =>
        new(layout, receiver.Pilots, reader, window, StretchPilots, cancellation);

    /// <summary>The second pass. Each stretch lasts until the next is asked for.</summary>
    public IEnumerable<Stretch> Plan(TraceWindow window, FrameClock clock)
    {
        (Slots allPilots, Slots allRounds) = (layout.Pilots, layout.Rounds);
        double memory = PhaseSmoother.Memory(layout, clock.Photons / receiver.Calibration.NoisePower);
        int margin = (int)(5 * memory) + 2;
        long stretches = Math.Max(1, allPilots.Count / Math.Max(StretchPilots, 8 * margin)), loaded = 0;
        for (long stretch = 0; stretch < stretches; stretch++)
        {
            long first = allRounds.Count * stretch / stretches, end = allRounds.Count * (stretch + 1) / stretches;
            Slots rounds = allRounds.Slice(first, end - first);
            long firstPilot = stretch == 0 ? 0 : Math.Max(0, (long)allPilots.IndexAt(rounds.First) - margin);
            long endPilot = Math.Min(allPilots.Count, (long)allPilots.IndexAt(allRounds.TimeOf(end)) + margin + 2);
            Slots around = allPilots.Slice(firstPilot, (end == allRounds.Count ? allPilots.Count : endPilot) - firstPilot);

            Timing timing = clock.Between(rounds.First, allRounds.TimeOf(end));
            Comb modes = timing.CombOf(rounds, layout.RoundFrequency);
            FrameClock.RequireWhole(window, modes.Last + Math.Min(receiver.RoundShape.Reach, layout.EdgeRounds * modes.Step));
            loaded = Load(window, timing, around, modes);

            int count = (int)around.Count;
            reader.Read(window, timing, around, Phasors.Reserve(ref pilots, count));
            RequireUnfaded(pilots.AsSpan(0, count), around, clock);
            if (stretch == 0)
            {
                RequireOneSideband(reader.Sideband(window, timing, around));
            }

            PhaseSmoother.Smooth(pilots.AsSpan(0, count), memory, Phasors.Reserve(ref directions, count));
            PhaseSmoother.Interpolate(directions.AsSpan(0, count), around, rounds, Phasors.Reserve(ref turns, modes.Count));
            yield return new Stretch(first, timing, modes, turns.AsMemory(0, modes.Count), pilots.AsMemory(0, count));
        }

        window.Skim(loaded);
    }

    /// <summary>Loads all that the pilots and the rounds need at once, so that the trace is read forwards only.</summary>
    private long Load(TraceWindow window, Timing timing, Slots around, Comb modes)
    {
        int reach = Math.Max(receiver.RoundShape.Reach, (int)(4 * around.Period * timing.Rate)) + receiver.Calibration.Front.Order + 32;
        long end = (long)Math.Max(modes.Last, timing.InstantOf(around.TimeOf(around.Count))) + reach;
        window.Load((long)Math.Min(modes.First, timing.InstantOf(around.First)) - reach, end);
        return end;
    }

    private void RequireOneSideband(double share)
    {
        if (layout is ContinuousLayout continuous && share > continuous.MaxSideband)
        {
            throw new TraceException($"the pilots' mirror images show that Alice sends {share:G2} of her power or more in the other sideband, "
                + $"and max_sideband allows {continuous.MaxSideband}. That light tells Eve the symbols: adjust the modulator's bias, or filter it out")
            { Fatal = true };
        }
    }

    /// <summary>Looks at the shortest groups of pilots in which noise cannot fake a fall to a quarter, from the last one back.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void RequireUnfaded(ReadOnlySpan<Complex> values, Slots slots, FrameClock clock)
    {
        double noise = receiver.Calibration.NoisePower, spread = noise * (noise + 2 * clock.Photons) / (clock.Photons * clock.Photons);
        int group = (int)Math.Min(values.Length, Math.Ceiling(160 * spread)), faded = -1;
        double least = group * (noise + clock.Photons / 4);
        for (int end = values.Length; end > 0; end -= group)
        {
            int first = Math.Max(0, end - group);
            double power = 0;
            foreach (Complex value in values.Slice(first, group))
            {
                power += value.Power();
            }

            faded = power < least ? first : faded;
        }

        if (faded >= 0)
        {
            throw clock.Lost(slots.TimeOf(faded));
        }
    }
}
