using Qkd.Drivers;
using Qkd.Solver.Model;
using Qkd.Solver.Tuning;
using Qkd.Stages.Estimation;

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
    private long opened, nextRound;

    public Backoff Backoff { get; } = new(TimeProvider.System);

    public Pacer Pacer { get; } = new(party);

    /// <summary>Whether the next session opens as soon as the light is free, on a forecast that is one session older.</summary>
    public bool Hurries => policy.Goal == Goal.KeyPerSecond && forecast.Measured;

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
}
