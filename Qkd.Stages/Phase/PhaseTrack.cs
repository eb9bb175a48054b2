using System.Runtime.CompilerServices;
using Qkd.Stages.Records;

namespace Qkd.Stages.Phase;

/// <summary>The channel's phase along a session, from the pilots and the frames' boundaries alone (docs/phase.md).</summary>
internal sealed class PhaseTrack
{
    /// <summary>The share of the key that a unit of excess noise costs, and the share of the error that twice the pilots remove.</summary>
    private const double KeyPerNoise = 30, GainOfDoubling = 0.4;

    /// <summary>The phase variance, in rad², of the shortest window in which jumps are sought, and how many longer ones follow.</summary>
    private const double JumpVariance = 0.02;
    private const int JumpScales = 4;

    private readonly PilotSeries series;
    private readonly Smoothing smoothing;
    private readonly long[] breakRounds;
    private readonly double variance;

    /// <param name="frameStarts">Rounds at which the phase may start anew, in order.</param>
    public PhaseTrack(Pilots pilots, PilotSeries series, IReadOnlyList<long> frameStarts)
    {
        (Pilots, this.series) = (pilots, series);
        Dictionary<int, long> frameOf = frameStarts.DistinctBy(pilots.FirstFrom).ToDictionary(pilots.FirstFrom);
        smoothing = series.Smooth([0, series.Count]);
        smoothing = Better([.. frameOf.Keys.Append(0).Append(series.Count).Distinct().Order()]);
        for (int scale = 0; scale < JumpScales && Noisiness / (2 * JumpVariance) * (1 << 2 * scale) is var reach && reach < series.Count / 2; scale++)
        {
            smoothing = Better(series.WithJumps(smoothing.Breaks, (int)reach + 2, Noise));
        }

        int[] inner = smoothing.Breaks[1..^1];
        long Between(int pilot) => (pilots.RoundOf(pilot - 1) + pilots.RoundOf(pilot) + 1) / 2;
        breakRounds = [0, .. inner.Select(pilot => frameOf.GetValueOrDefault(pilot, Between(pilot))), long.MaxValue];

        // The best window leaves about as much drift as noise. A jump is placed a few pilots amiss, whatever its size.
        double misplaced = inner.Count(pilot => !frameOf.ContainsKey(pilot)) * (1.5 * Noisiness + 0.5) / series.Count;
        variance = Math.Min(Noisiness * smoothing.MeanWeight + misplaced, Math.PI * Math.PI / 3);
    }

    public Pilots Pilots { get; }

    public TrackingReport Report => new(
        Pilots.Count, (long)(Math.Min(2L * smoothing.Reach + 1, Pilots.Count) / Pilots.Share), smoothing.Breaks.Length - 2, Math.Sqrt(variance));

    private double Signal => Math.Pow(Math.Max(smoothing.Amplitude, 1e-6), 2);

    private double Noise => Math.Max(series.Power - Signal, 0);

    private double Noisiness => Noise / Signal;

    /// <summary>Whether twice the pilots promise more key than they cost. A phase variance v acts as excess noise 2γ²·v.</summary>
    public bool WantsMore(double gamma) =>
        Pilots.Level + 1 < Pilots.Levels && GainOfDoubling * KeyPerNoise * 2 * gamma * gamma * variance > Pilots.Share;

    /// <summary>Turns a block of samples back by the phase.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void TurnBack(Span<float> re, Span<float> im, long firstRound)
    {
        int segment = Array.BinarySearch(breakRounds, firstRound) is var index && index < 0 ? ~index - 1 : index;
        for (int at = 0; at < re.Length;)
        {
            long round = firstRound + at;
            segment += round == breakRounds[segment + 1] ? 1 : 0;
            (int first, int end, int next) = (smoothing.Breaks[segment], smoothing.Breaks[segment + 1], Pilots.FirstFrom(round));
            long until = Math.Min(next < Pilots.Count ? Pilots.RoundOf(next) + 1 : long.MaxValue, breakRounds[segment + 1]);
            (float sin, float cos) = MathF.SinCos((float)series.Around(Math.Min(next, end - 1), smoothing.Reach, first, end).Phase);
            for (int last = (int)Math.Min(until - firstRound, re.Length); at < last; at++)
            {
                (re[at], im[at]) = (re[at] * cos + im[at] * sin, im[at] * cos - re[at] * sin);
            }
        }
    }

    private Smoothing Better(int[] breaks) =>
        breaks.Length > smoothing.Breaks.Length && series.Smooth(breaks) is var other && series.Merit(other) > series.Merit(smoothing)
            ? other
            : smoothing;
}
