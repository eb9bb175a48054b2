using Qkd.Solver.Model;

namespace Qkd.Stages.Reconciliation;

/// <summary>Cuts a raw key into frames and chooses their code.</summary>
internal static class FramePlan
{
    private const int UsualFrameBits = 1 << 22;
    private const double Deviations = 0.6, MostOverreach = 1.03;
    private const double LowestRate = (double)BaseMatrix.FreeColumns / FrameCode.MaxExtensionRows;

    /// <summary>For bits that are all equally reliable.</summary>
    /// <param name="errorRateError">The standard error of the estimated error rate.</param>
    public static FrameCode[] For(long rawBits, double errorRate, double errorRateError, double? efficiency = null, int? maxFrameBits = null) =>
        For(RawKeyChannel.Uniform(rawBits, errorRate, errorRateError), efficiency, maxFrameBits);

    /// <summary>Frames that cover the raw key exactly. Throws <see cref="ReconciliationException"/> if no code serves.</summary>
    /// <param name="efficiency">The efficiency to aim at; null for the most key.</param>
    public static FrameCode[] For(RawKeyChannel key, double? efficiency = null, int? maxFrameBits = null)
    {
        if (key.ErrorRate is not (>= 0 and <= FrameCode.MaxErrorRate))
        {
            throw new ReconciliationException(
                $"the bit error rate {key.ErrorRate:0.####} is above {FrameCode.MaxErrorRate}, the most that the codes correct");
        }

        // Low rates have few free bits in a frame, and need the longest frames to come near capacity.
        int longest = Math.Min(maxFrameBits ?? (key.ErrorRate > 0.39 ? FrameCode.MaxKeyBits : UsualFrameBits), FrameCode.MaxKeyBits);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(longest, nameof(maxFrameBits));
        int frames = checked((int)Math.Max(1, (key.Bits + longest - 1) / longest)), shortest = (int)(key.Bits / frames);

        bool classes = key.Classes.Length > 1;
        MatrixFamily[] soft = !classes ? []
            : efficiency <= DecodingEffort.QuickEfficiency && HasQuickMatrix(key) ? [MatrixFamily.Quick, MatrixFamily.Soft]
            : [MatrixFamily.Soft];
        FrameCode code = soft.Select(family => Choose(key, shortest, efficiency, family))
            .FirstOrDefault(tried => ClassPlan.SuitsSoftMatrix(tried, key.Classes)) ?? Choose(key, shortest, efficiency, MatrixFamily.Plain);
        return Array.ConvertAll(ClassPlan.Share(key.ClassBits, frames), classBits =>
        {
            FrameCode sized = code with { KeyBits = classBits.Sum() };
            return classes ? ClassPlan.Place(sized, classBits, key.Classes) : sized;
        });
    }

    /// <summary>Whether the quick matrices reach the rates that this key needs.</summary>
    public static bool HasQuickMatrix(RawKeyChannel key) => key.Classes.Length > 1
        && DecodingEffort.QuickEfficiency * key.Capacity * BaseMatrix.FewestRows(MatrixFamily.Quick) <= BaseMatrix.FreeColumns;

    /// <summary>The efficiency that gives the most key a second.</summary>
    /// <param name="keyBitsPerRawBitAtFullEfficiency">The key that reconciliation at the Shannon limit would leave.</param>
    /// <param name="decoderMegabitsPerSecond">Raw key that all decoders together take, as measured at <paramref name="measuredAtEfficiency"/>.</param>
    /// <param name="otherSecondsPerMegabit">The time after the light that decoding does not change.</param>
    /// <param name="lightSecondsPerMegabit">The next session's light, which passes meanwhile: finishing sooner than that gains nothing.</param>
    /// <param name="quick">From <see cref="HasQuickMatrix"/>.</param>
    public static double EfficiencyForRate(double errorRate, double keyBitsPerRawBitAtFullEfficiency, double decoderMegabitsPerSecond,
        double measuredAtEfficiency, double otherSecondsPerMegabit, double lightSecondsPerMegabit = 0, bool quick = false)
    {
        // Times scatter, and a late session costs far more key than an early one.
        const double Slack = 1.1;
        double capacity = Shannon.Capacity(errorRate);
        double secondsPerEffort = 1 / (decoderMegabitsPerSecond * DecodingEffort.Time(measuredAtEfficiency, quick));
        double KeyPerSecond(double efficiency) => (keyBitsPerRawBitAtFullEfficiency - (1 - efficiency) * capacity)
            / Math.Max(lightSecondsPerMegabit, Slack * (otherSecondsPerMegabit + secondsPerEffort * DecodingEffort.Time(efficiency, quick)));

        double best = Enumerable.Range(0, 180).Select(step => DecodingEffort.BestEfficiency - 0.001 * step).MaxBy(KeyPerSecond);
        return KeyPerSecond(best) > 0 ? best : DecodingEffort.BestEfficiency;
    }

    /// <summary>The code of the shortest frame, still without classes. The others may have one bit more.</summary>
    private static FrameCode Choose(RawKeyChannel key, int bits, double? efficiency, MatrixFamily family)
    {
        int fewestRows = BaseMatrix.FewestRows(family);
        double assumed = Math.Max(key.ErrorRate, FrameCode.MinErrorRate), aim = Math.Min(efficiency ?? 1, DecodingEffort.BestEfficiency);
        double rate = Math.Clamp(aim * Shannon.Capacity(assumed), LowestRate, (double)BaseMatrix.FreeColumns / fewestRows);
        double leastBits = Math.Ceiling(FrameCode.MinLifting * BaseMatrix.FreeColumns / rate);
        if (bits < leastBits)
        {
            throw new ReconciliationException(
                $"a frame of {bits} raw bits is too short to reconcile: at a bit error rate of {key.ErrorRate:0.####} it needs {leastBits:0}");
        }

        if (efficiency is null)
        {
            // A short frame stalls below the code's threshold, by about the scatter of its errors. An uncertain estimate pulls the
            // other way: rescue checks mend a rate that is too high at little cost, and nothing mends one that is too low.
            double scatter = Math.Sqrt(assumed * (1 - assumed) / bits), uncertainty = key.ErrorRateError > 0 ? key.ErrorRateError : 0;
            rate = Math.Min(aim * Shannon.Capacity(Math.Max(assumed + Deviations * (scatter - uncertainty), 0)), MostOverreach * rate);
        }

        int least = Math.Max(FrameCode.MinLifting, (bits + 1) / FrameCode.MaxExtensionRows + 1);
        int lifting = Math.Clamp((int)(rate * bits / BaseMatrix.FreeColumns), least, bits / fewestRows);
        return new FrameCode(bits, lifting, assumed, DecodingEffort.LeastGain(aim)) { Family = family };
    }
}
