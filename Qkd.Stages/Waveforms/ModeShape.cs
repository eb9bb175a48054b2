namespace Qkd.Stages.Waveforms;

/// <summary>A real envelope of unit energy, tabulated for centres at equal steps between two samples.</summary>
internal sealed class ModeShape
{
    /// <summary>Rounding a centre to so fine a part of the shape adds about 0.01 mSNU.</summary>
    private const int StepsPerFeature = 160;

    private readonly double[][] rows;

    /// <param name="envelope">A function of the samples after the centre.</param>
    /// <param name="reach">The samples to either side beyond which it vanishes.</param>
    /// <param name="feature">The samples over which it changes much.</param>
    public ModeShape(Func<double, double> envelope, double reach, double feature)
    {
        (Reach, Feature) = ((int)Math.Ceiling(reach), feature);
        rows = new double[(int)Math.Ceiling(StepsPerFeature / feature)][];
        for (int step = 0; step < Steps; step++)
        {
            double centre = Reach + (double)step / Steps;
            double[] row = [.. Enumerable.Range(0, 2 * Reach + 1).Select(tap => Math.Abs(tap - centre) <= reach ? envelope(tap - centre) : 0)];
            double norm = Math.Sqrt(row.Sum(value => value * value));
            rows[step] = [.. row.Select(value => value / norm)];
        }
    }

    public int Reach { get; }

    public double Feature { get; }

    public int Steps => rows.Length;

    /// <summary>The values at the samples −Reach to Reach, for a centre at step/Steps.</summary>
    public ReadOnlySpan<double> Row(int step) => rows[step];
}

/// <summary>Equally spaced modes on one carrier, in the digitiser's samples.</summary>
/// <param name="Carrier">Radians a sample.</param>
/// <param name="Phase">The carrier's, at the first mode's centre.</param>
internal readonly record struct Comb(double First, double Step, int Count, double Carrier, double Phase)
{
    public double Last => First + (Count - 1) * Step;
}

/// <summary>Alice's clock as a line through Bob's samples, and her laser's frequency against his.</summary>
/// <param name="Time">A moment on her clock, in seconds.</param>
/// <param name="Instant">The sample at which it comes.</param>
/// <param name="Rate">His samples in one of her seconds.</param>
/// <param name="Beat">Radians a sample.</param>
internal readonly record struct Timing(double Time, double Instant, double Rate, double Beat)
{
    public double InstantOf(double time) => Instant + (time - Time) * Rate;

    /// <summary>The modes of what Alice sends in these slots at this frequency. The lasers' phase is taken as 0 at <see cref="Time"/>.</summary>
    public Comb CombOf(Slots slots, double frequency)
    {
        double first = InstantOf(slots.First), phase = Beat * (first - Instant) + Math.Tau * (frequency * slots.First % 1);
        return new Comb(first, slots.Period * Rate, (int)slots.Count, Beat + Math.Tau * frequency / Rate, phase);
    }
}
