namespace Qkd.Stages.Records;

/// <summary>How well consecutive sessions used light of a fixed rate, between the end of the first one's light and of the last one's.</summary>
/// <param name="IdleShare">Of that time.</param>
/// <param name="ShareOfPerfect">Against a code at Shannon's limit that never lets the optics wait.</param>
internal sealed record OpticsUse(double IdleShare, double KeyBitsPerSecond, double ShareOfPerfect)
{
    /// <summary>Sums up reports as they come, so that an endless run needs no list of them.</summary>
    internal sealed class Meter(double pulseRateHz)
    {
        private DateTimeOffset? first;
        private double seconds, litSeconds, keyBits, perfectBits;

        /// <summary>Null until two sessions have had their light.</summary>
        public OpticsUse? Use => seconds > 0
            ? new(Math.Max(0, 1 - litSeconds / seconds), keyBits / seconds, perfectBits > 0 ? keyBits / seconds / (perfectBits / litSeconds) : 0)
            : null;

        public void Add(SessionReport report)
        {
            if (!report.Seconds.ContainsKey("announcement"))
            {
                return;
            }

            DateTimeOffset lightEnded = report.Started.AddSeconds(report.Seconds["calibration"] + report.Seconds["commitment"] + report.Seconds["acquisition"]);
            if (first is null)
            {
                first = lightEnded;
                return;
            }

            seconds = (lightEnded - first.Value).TotalSeconds;
            litSeconds += (report.Rounds + (report.Tracking?.PilotRounds ?? 0)) / pulseRateHz;
            keyBits += report.KeyBits;
            if (report is { Decision: { } decision, Reconciliation: { Frames: > 0, Efficiency: > 0 } leak })
            {
                double shannonLeak = leak.RawBits - (leak.RawBits - leak.LeakedBits) / leak.Efficiency;
                perfectBits += Math.Max(0, decision.EntropyBits - decision.FiniteSizeBits - shannonLeak);
            }
        }
    }

    public override string ToString() =>
        $"{KeyBitsPerSecond / 1e3:N0} kbit of key a second with the optics idle {IdleShare:P1} of the time: "
            + $"{ShareOfPerfect:P1} of what a perfect code would give";
}
