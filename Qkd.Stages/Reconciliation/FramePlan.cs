using Qkd.Solver.Model;

namespace Qkd.Stages.Reconciliation;

/// <summary>Cuts a raw key into frames and chooses their code.</summary>
internal static class FramePlan
{
    private const int UsualFrameBits = 1 << 22;
    private const double Deviations = 0.6, MostOverreach = 1.03;
    private const double LowestRate = (double)BaseMatrix.FreeColumns / FrameCode.MaxExtensionRows;

    private static double HighestRate => (double)BaseMatrix.FreeColumns / BaseMatrix.All[0].LeastRows;

    /// <summary>Consecutive frames that cover the raw key exactly. Throws <see cref="ReconciliationException"/> if no code serves.</summary>
    /// <param name="errorRateError">The standard error of the estimated error rate.</param>
    /// <param name="efficiency">The efficiency to aim at; null for the most key.</param>
    public static FrameCode[] For(long rawBits, double errorRate, double errorRateError, double? efficiency = null, int? maxFrameBits = null)
    {
        if (errorRate is not (>= 0 and <= FrameCode.MaxErrorRate))
        {
            throw new ReconciliationException($"the bit error rate {errorRate:0.####} is above {FrameCode.MaxErrorRate}, the most that the codes correct");
        }

        // Low rates have few free bits in a frame, and need the longest frames to come near capacity.
        int longest = Math.Min(maxFrameBits ?? (errorRate > 0.39 ? FrameCode.MaxKeyBits : UsualFrameBits), FrameCode.MaxKeyBits);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(longest, nameof(maxFrameBits));
        long frames = Math.Max(1, (rawBits + longest - 1) / longest);
        int shortest = (int)(rawBits / frames);

        double assumed = Math.Max(errorRate, FrameCode.MinErrorRate), aim = Math.Min(efficiency ?? 1, DecodingEffort.BestEfficiency);
        double rate = Math.Clamp(aim * Shannon.Capacity(assumed), LowestRate, HighestRate);
        double leastBits = Math.Ceiling(FrameCode.MinLifting * BaseMatrix.FreeColumns / rate);
        if (shortest < leastBits)
        {
            throw new ReconciliationException(
                $"a frame of {shortest} raw bits is too short to reconcile: at a bit error rate of {errorRate:0.####} it needs {leastBits:0}");
        }

        if (efficiency is null)
        {
            // A short frame stalls below the code's threshold, by about the scatter of its errors. An uncertain estimate pulls the
            // other way: rescue checks mend a rate that is too high at little cost, and nothing mends one that is too low.
            double scatter = Math.Sqrt(assumed * (1 - assumed) / shortest), uncertainty = errorRateError > 0 ? errorRateError : 0;
            rate = Math.Min(aim * Shannon.Capacity(Math.Max(assumed + Deviations * (scatter - uncertainty), 0)), MostOverreach * rate);
        }

        int least = Math.Max(FrameCode.MinLifting, (shortest + 1) / FrameCode.MaxExtensionRows + 1), most = shortest / BaseMatrix.All[0].LeastRows;
        int lifting = Math.Clamp((int)(rate * shortest / BaseMatrix.FreeColumns), least, most);
        return [.. Enumerable.Range(0, (int)frames).Select(frame =>
            new FrameCode(shortest + (frame < rawBits % frames ? 1 : 0), lifting, assumed, DecodingEffort.LeastGain(aim)))];
    }

    /// <summary>The efficiency that gives the most key a second.</summary>
    /// <param name="keyBitsPerRawBitAtFullEfficiency">The key that reconciliation at the Shannon limit would leave.</param>
    /// <param name="decoderMegabitsPerSecond">Raw key that all decoders together take, as measured at <paramref name="measuredAtEfficiency"/>.</param>
    /// <param name="otherSecondsPerMegabit">The time of a session that decoding does not change.</param>
    public static double EfficiencyForRate(
        double errorRate, double keyBitsPerRawBitAtFullEfficiency, double decoderMegabitsPerSecond, double measuredAtEfficiency, double otherSecondsPerMegabit)
    {
        double capacity = Shannon.Capacity(errorRate), secondsPerEffort = 1 / (decoderMegabitsPerSecond * DecodingEffort.Time(measuredAtEfficiency));
        double KeyPerSecond(double efficiency) =>
            (keyBitsPerRawBitAtFullEfficiency - (1 - efficiency) * capacity) / (otherSecondsPerMegabit + secondsPerEffort * DecodingEffort.Time(efficiency));

        double best = Enumerable.Range(0, 180).Select(step => DecodingEffort.BestEfficiency - 0.001 * step).MaxBy(KeyPerSecond);
        return KeyPerSecond(best) > 0 ? best : DecodingEffort.BestEfficiency;
    }
}
