using Qkd.Solver.Model;

namespace Qkd.Stages.Reconciliation;

/// <summary>Cuts a raw key into frames and chooses their code.</summary>
internal static class FramePlan
{
    private const int UsualFrameBits = 1 << 22;

    /// <summary>The standard deviations by which the planned error rate lies below the estimate.</summary>
    private const double Optimism = 0.6;

    private const double MostOverreach = 1.03;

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
        double rate = aim * Shannon.Capacity(assumed);
        if (efficiency is null)
        {
            // Rescue checks mend a rate that is too high at little cost, and nothing mends one that is too low.
            double variance = assumed * (1 - assumed) / Math.Max(shortest, 1) + (errorRateError > 0 ? errorRateError * errorRateError : 0);
            rate = Math.Min(aim * Shannon.Capacity(Math.Max(assumed - Optimism * Math.Sqrt(variance), 0)), MostOverreach * rate);
        }

        rate = Math.Clamp(rate, (double)BaseMatrix.FreeColumns / FrameCode.MaxExtensionRows, (double)BaseMatrix.FreeColumns / BaseMatrix.All[0].LeastRows);
        int lifting = Math.Max((int)(rate * shortest / BaseMatrix.FreeColumns), shortest / FrameCode.MaxExtensionRows + 1);
        if (lifting < FrameCode.MinLifting)
        {
            throw new ReconciliationException($"a frame of {shortest} raw bits is too short to reconcile: at a bit error rate of {errorRate:0.####} "
                + $"it needs {Math.Ceiling(FrameCode.MinLifting * BaseMatrix.FreeColumns / rate):0}");
        }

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
