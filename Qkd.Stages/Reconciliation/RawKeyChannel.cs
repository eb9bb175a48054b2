using MathNet.Numerics.RootFinding;
using Qkd.Solver.Model;
using Qkd.Stages.Announcement;
using Qkd.Stages.Estimation;

namespace Qkd.Stages.Reconciliation;

/// <summary>How the two raw keys differ: classes of bits, each a binary symmetric channel. The keys list them one after another.</summary>
internal sealed class RawKeyChannel
{
    /// <param name="relativeError">The standard error of the capacity, as a share of it.</param>
    public RawKeyChannel(long[] classBits, double[] errorRates, double relativeError = 0)
    {
        (ClassBits, Bits) = (classBits, classBits.Sum());

        // A class that is no better than a guess tells the decoder nothing.
        Classes = [.. classBits.Zip(errorRates, (bits, rate) => new BitClass((double)bits / Math.Max(Bits, 1), rate < 0.5 ? rate : 0.5))];
        Capacity = BitClass.Capacity(Classes);
        ErrorRate = ErrorRateOf(Capacity);
        ErrorRateError = relativeError > 0 ? ErrorRate - ErrorRateOf(Capacity * (1 + relativeError)) : 0;
    }

    private RawKeyChannel(long bits, double errorRate, double errorRateError)
    {
        (ClassBits, Bits, Classes) = ([bits], bits, [new BitClass(1, errorRate)]);
        (Capacity, ErrorRate, ErrorRateError) = (Shannon.Capacity(errorRate), errorRate, errorRateError);
    }

    public long Bits { get; }

    public long[] ClassBits { get; }

    public BitClass[] Classes { get; }

    /// <summary>What a raw bit carries, on average.</summary>
    public double Capacity { get; }

    /// <summary>The one error rate that has this capacity. With several classes it lies below their mean.</summary>
    public double ErrorRate { get; }

    /// <summary>The standard error of <see cref="ErrorRate"/>.</summary>
    public double ErrorRateError { get; }

    public static RawKeyChannel Uniform(long bits, double errorRate, double errorRateError = 0) => new(bits, errorRate, errorRateError);

    /// <summary>So many bits, shared among the classes as nearly as whole numbers allow.</summary>
    public static RawKeyChannel Expected(BitClass[] classes, long bits)
    {
        long[] classBits = Array.ConvertAll(classes, part => (long)(part.Share * bits));
        classBits[Array.IndexOf(classBits, classBits.Max())] += bits - classBits.Sum();
        return new RawKeyChannel(classBits, Array.ConvertAll(classes, part => part.ErrorRate));
    }

    /// <summary>A session's raw key, from public data alone.</summary>
    /// <param name="detector">The calibrated one, behind which the estimate was made.</param>
    public static RawKeyChannel Of(ProtocolSettings settings, long[] counts, ChannelEstimate estimate, Detector detector)
    {
        long[] classBits = SiftedKey.ClassBits(settings, counts);
        if (settings.Cells is null)
        {
            return Uniform(classBits[0], estimate.BitErrorRate, estimate.BitErrorRateError);
        }

        // The capacity is as uncertain as that of the signs alone, since both follow the signal-to-noise ratio.
        double ofSigns = Shannon.Capacity(estimate.BitErrorRate);
        double lucky = Shannon.Capacity(Math.Max(estimate.BitErrorRate - estimate.BitErrorRateError, 0));
        var channel = new Channel(estimate.Transmittance, estimate.ExcessNoise, estimate.Phase);
        double[] errorRates = Array.ConvertAll(HonestStatistics.BitClasses(settings, detector, channel), bits => bits.ErrorRate);
        return new RawKeyChannel(classBits, errorRates, lucky / ofSigns - 1);
    }

    private static double ErrorRateOf(double capacity) =>
        capacity >= 1 ? 0 : capacity > 0 ? Bisection.FindRoot(rate => Shannon.Capacity(rate) - capacity, 0, 0.5, 1e-12) : 0.5;
}
