using Qkd.Solver.Model;
using Qkd.Stages.Estimation;

namespace Qkd.Stages.Decision;

/// <summary>Says in a physicist's words why a session's statistics leave no key.</summary>
internal static class Diagnosis
{
    private const double Significant = 4, NoticeablePhase = 0.05, NoticeableLossDb = 0.5;

    /// <param name="expected">The channels for which the committed trade-off functions were made.</param>
    public static string WhyNoKey(ChannelEstimate estimate, IReadOnlyList<Channel> expected, long rounds, int failedFrames)
    {
        if (!ChannelForecast.ShowsSignal(estimate))
        {
            return "Bob's outcomes show no correlation with Alice's symbols: the fibre is dark, "
                + "or the two sides are out of step by some rounds or have mirrored quadratures; for recordings, qkd inspect tells which";
        }

        var seen = new Channel(estimate.Transmittance, estimate.ExcessNoise);
        string noise = $"excess noise {1000 * estimate.ExcessNoise:F1} ± {1000 * estimate.ExcessNoiseError:F1} mSNU";
        if (estimate.ExcessNoise - Significant * estimate.ExcessNoiseError > Channel.PaperExcessNoise)
        {
            return $"{noise} is too high for a key: look for an eavesdropper, stray light, a wrong calibration, "
                + "a coarse digitiser, or phase noise, of which track-phase removes the slow part";
        }

        if (Math.Abs(estimate.Phase) > Math.Max(NoticeablePhase, Significant * estimate.PhaseError))
        {
            return $"Bob's outcomes are rotated by {double.RadiansToDegrees(estimate.Phase):F1}°; the next session corrects that phase, "
                + "and for a recording --rotate or --track-phase does";
        }

        if (failedFrames > 0)
        {
            return $"{failedFrames} frames failed to reconcile and were charged in full: the channel may have changed during the session";
        }

        string link = $"loss {seen.LossDb:F1} dB ({seen.DistanceKm:F0} km) with {noise}";
        return expected.All(channel => Math.Abs(channel.LossDb - seen.LossDb) > NoticeableLossDb + 0.1 * seen.LossDb)
            ? $"{link} is not the {expected[0].LossDb:F1} dB that the settings were chosen for; the next session adapts, or give the distance"
            : $"{link} leaves no key at {rounds} rounds: use more rounds or lower the loss or noise "
                + $"(qkd solve --optimise --distance {Math.Max(0, seen.DistanceKm):F0} --rounds {rounds} says what would do)";
    }
}
