using Qkd.Drivers;
using Qkd.Solver.Model;
using Qkd.Solver.Tuning;
using Qkd.Stages.Estimation;
using Qkd.Stages.Reconciliation;

namespace Qkd.Actors.Sessions;

/// <summary>Chooses each session's settings at Alice from what earlier sessions showed.</summary>
internal sealed class SessionPlanner(PartyResources party)
{
    /// <summary>Where nothing is known of the fibre, the first session commits to a function for each of these lengths.</summary>
    private static readonly double[] UnknownDistancesKm = [5, 0, 2.5, 7.5, 10, 15, 20, 30];

    private readonly SessionPolicy policy = party.Policy;
    private ChannelForecast forecast = ChannelForecast.From(party.Policy.Channel);
    private Detector detector = party.Policy.Detector;
    private (LinkModel Link, OperatingPoint Point)? optimised;
    private Pace? pace;
    private long opened, nextRound;

    public Backoff Backoff { get; } = new(TimeProvider.System);

    /// <summary>Sessions to open in all; 0 runs on.</summary>
    public long Limit { get; set; } = party.Policy.Sessions;

    public bool Due => Backoff.Over && (Limit == 0 || opened < Limit);

    /// <summary>The first rounds of the sessions that a recording still holds.</summary>
    public IEnumerable<long> UnusedStretches(IRecorded recording)
    {
        for (long first = nextRound; first + policy.Rounds <= recording.Rounds; first += policy.Rounds)
        {
            if (policy.AllowReplay || !party.Replays!.Seen(recording.Fingerprints(first, policy.Rounds)))
            {
                yield return first;
            }
        }
    }

    public Opening Plan(CancellationToken cancellation)
    {
        long firstRound = party.Device is IRecorded recording ? UnusedStretches(recording).DefaultIfEmpty(-1).First() : 0;
        InputException.ThrowUnless(firstRound >= 0, "the recording is used up");
        Channel expected = forecast.Channel with { Phase = 0 };
        OperatingPoint point = Choose(new LinkModel(expected, detector, policy.Rounds, EpsilonPa: policy.EpsilonPa), cancellation);
        Channel[] channels = forecast.Measured || policy.ChannelStated
            ? [expected]
            : [.. UnknownDistancesKm.Select(km => Channel.AtDistance(km, expected.ExcessNoise))];
        return new Opening(party.Keys.NextSession(), firstRound, policy.Rounds, point.Settings, point.Alpha, channels, forecast.Channel.Phase);
    }

    public void Opened(Opening plan)
    {
        opened++;
        nextRound = plan.FirstRound + plan.Rounds;
    }

    public void LearnChannel(Session session)
    {
        forecast = forecast.After(session.Estimate, session.Plan.PhaseCorrection);
        detector = session.Calibration.Detector;
    }

    public void LearnPace(Session session, double decodingSeconds)
    {
        if (session.Report.Reconciliation is not { FailedFrames: 0 } reconciled)
        {
            return;
        }

        double megabits = reconciled.RawBits / 1e6;

        // The stages after reconciliation are not timed yet, and overlap the next session.
        double otherSeconds = session.Report.Seconds.Values.Sum();
        pace = new Pace(megabits / decodingSeconds, reconciled.Efficiency, otherSeconds / megabits);
    }

    /// <summary>The reconciliation efficiency to aim at; null for the highest.</summary>
    public double? Efficiency(double errorRate, double keyBitsPerRawBit)
    {
        if (policy.Goal == Goal.KeyPerRound)
        {
            return null;
        }

        // Until a session has been timed, a decoder thread is taken to be a typical core.
        int threads = Math.Max(1, party.Status.Workers.Values.Sum(worker => worker.Slots));
        Pace known = pace ?? new Pace(10.0 * threads, 0.98, 0.02);
        return FramePlan.EfficiencyForRate(errorRate, keyBitsPerRawBit, known.MegabitsPerSecond, known.Efficiency, known.OtherSecondsPerMegabit);
    }

    // The optimiser takes seconds, so it runs again only once the link has moved enough to matter.
    private OperatingPoint Choose(LinkModel link, CancellationToken cancellation)
    {
        if (!policy.Optimise)
        {
            return Profiles.Choose(policy.Choice, link);
        }

        if (optimised is not var (last, _) || Math.Abs(last.Channel.LossDb - link.Channel.LossDb) > 0.2
            || Math.Abs(last.Channel.ExcessNoise - link.Channel.ExcessNoise) > 0.005 || Math.Abs(last.Detector.NuEl - link.Detector.NuEl) > 0.02)
        {
            optimised = (link, Optimiser.Optimise(policy.Choice, link, cancellation));
        }

        return optimised.Value.Point;
    }

    private sealed record Pace(double MegabitsPerSecond, double Efficiency, double OtherSecondsPerMegabit);
}
