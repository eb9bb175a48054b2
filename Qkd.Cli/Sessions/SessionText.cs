using Qkd.Solver.Model;
using Qkd.Stages.Estimation;
using Qkd.Stages.Records;

namespace Qkd.Cli.Sessions;

/// <summary>A session's report for a person: what the link was like, and where every bit went.</summary>
internal static class SessionText
{
    public static string Line(SessionReport report)
    {
        string result = report.Outcome switch
        {
            SessionOutcome.Key => $"{report.KeyBits:N0} bits of key",
            SessionOutcome.NoKey => "no key",
            _ => "aborted",
        };
        return $"Session {report.Session}{(report.Simulated ? " (simulated)" : "")}: {result} from {report.Rounds:N0} rounds in {report.Seconds["total"]:F1} s"
            + (report.Reason is null ? "" : $": {report.Reason}")
            + (report.Decision is { UnionBound: false } ? " [union bound off: the choice of function is not charged for]" : "")
            + (report.Calibration is { Epsilon: null } ? " [calibration margin 0, as in the paper: ε does not cover the calibration's error]" : "");
    }

    public static string Whole(SessionReport report) => string.Join(Environment.NewLine, [Line(report), "", .. Link(report), .. Bits(report)]);

    private static IEnumerable<string> Link(SessionReport report)
    {
        SettingsReport settings = report.Settings;
        yield return $"  Settings     γ {settings.Gamma:0.###}, pK {settings.PKey:0.###}, {settings.ToSettings().Regions.RegionCount} test regions"
            + (settings.DiscardRadius > 0 ? $", discard radius {settings.DiscardRadius:0.###}" : "");
        if (report.Calibration is { } calibration)
        {
            bool stated = calibration.ShotNoiseError + calibration.NuElError == 0;
            yield return $"  Detector     ηD {calibration.EtaD:0.####}, νel {1000 * calibration.NuEl:F2}" + (!stated
                ? $" ± {1000 * calibration.NuElError:F3} mSNU; one standard error is worth {calibration.KeyBitsPerStandardError ?? 0:N0} bits"
                : report.Samples is { DitherNoise: > 0 } ? " mSNU, as stated and with the dither" : " mSNU, as stated");
        }

        if (report.Calibration is { Epsilon: > 0 } measured)
        {
            yield return $"  Margin       {measured.Margin:F2} standard errors, ε {measured.Epsilon:0.0e0}";
        }

        if (report.Samples is { GridStep: > 0 } samples)
        {
            yield return $"  Digitiser    step {Math.Sqrt(2) * samples.GridStep:G3} √SNU, dither {1000 * samples.DitherNoise:F2} mSNU";
        }

        if (report.Tracking is { } tracking)
        {
            yield return $"  Pilots       {tracking.PilotRounds:N0} more rounds, window {tracking.WindowRounds:N0} rounds, {tracking.Jumps} jumps, "
                + $"phase error {double.RadiansToDegrees(tracking.PhaseError):F1}°";
        }

        if (report.Estimate is { } estimate && ChannelForecast.ShowsSignal(estimate))
        {
            yield return $"  Channel      loss {new Channel(estimate.Transmittance, 0).LossDb:F2} dB, excess noise {1000 * estimate.ExcessNoise:F1} ± "
                + $"{1000 * estimate.ExcessNoiseError:F1} mSNU, phase {double.RadiansToDegrees(estimate.Phase):F2}°, bit error rate {estimate.BitErrorRate:F4}";
        }

        IEnumerable<string> stages = report.Seconds.Where(stage => stage.Key != "total").Select(stage => $"{stage.Key} {stage.Value:F2}");
        yield return $"  Seconds      {string.Join(", ", stages)}";
        yield return "";
    }

    private static IEnumerable<string> Bits(SessionReport report)
    {
        if (report is not { Reconciliation: { Frames: > 0 } leaked, Decision: { } decision })
        {
            yield break;
        }

        yield return Row("Raw key", leaked.RawBits, $"{leaked.Frames} frames, reconciled at {leaked.Efficiency:P2} efficiency");
        yield return Row("Known to Eve from the light", decision.EntropyBits - leaked.RawBits);
        yield return Row("Entropy", decision.EntropyBits, "n·κ + Σ count·f");
        yield return Row("Leaked in syndromes", -leaked.SyndromeBits);
        yield return Row("Leaked in rescue checks", -leaked.RescueBits);
        yield return Row("Leaked in failed frames", -leaked.FailedFrameBits, $"{leaked.FailedFrames} failed");
        yield return Row("Leaked in frame hashes", -leaked.HashBits, $"εEC {decision.EpsilonEc:0.0e0}");
        yield return Row("Leaked in Alice's answers", -leaked.FeedbackBits);
        yield return Row("Finite-size cost", -decision.FiniteSizeBits, $"εPA {decision.EpsilonPa:0.0e0}, best of {decision.Candidates}");
        yield return Row("Secret key", report.KeyBits,
            report.Authentication is { RefillBits: > 0 and long refill } ? $"{refill:N0} of them refill the authentication pool" : "");
        yield return "";
    }

    private static string Row(string label, double bits, string note = "") => $"  {label,-28}{bits,15:N0}   {note}".TrimEnd();
}
