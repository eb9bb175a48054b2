namespace Qkd.Stages.Reconciliation;

/// <summary>
/// The integer constants of the sum-product rule, which every decoder follows bit for bit; docs/reconciliation.md has the formulas.
/// Log-likelihood ratios (LLRs) are in a unit chosen so that an extension check's message fits a byte.
/// </summary>
internal readonly record struct CheckArithmetic
{
    /// <summary>1.0 in the Q15 format of the tanh values.</summary>
    public const short One = short.MaxValue;

    /// <summary>2·atanh(y) in Q11 is a cubic that steepens at three knees.</summary>
    public const short InverseLinear = 3754, InverseCubic = 3019, FirstKnee = 29_500, SecondKnee = 32_040, ThirdKnee = 32_692;
    public const int SecondKneeShift = 2, ThirdKneeShift = 6;

    private const double FinestUnitsPerLlr = 671.5, StraightFromErrorRate = 0.27;

    public CheckArithmetic(double errorRate)
    {
        double channelLlr = Math.Log((1 - errorRate) / errorRate);
        int coarseness = (int)Math.Ceiling(channelLlr * FinestUnitsPerLlr / sbyte.MaxValue);
        double unitsPerLlr = FinestUnitsPerLlr / coarseness;

        // tanh(x/2) is near 1 − (1 − x/5.42)³, and nearer 1 − (1 − x/12.2)⁸ where x is large.
        (ExtensionSlope, CoreSlope) = ((short)(9 * coarseness), (short)(4 * coarseness));
        (ExtensionReach, CoreReach) = ((short)(One / ExtensionSlope), (short)(One / CoreSlope));
        UnitsPerQ11 = (short)Math.Round(unitsPerLlr * 16);

        // The cubic meets 2·atanh((1 − 2e)·y) at y = 0.6 and y = 1. Where it is nearly straight, a line decodes as well and is faster.
        double cubicShare = (1 - 2 * Math.Atanh(0.6 * (1 - 2 * errorRate)) / (0.6 * channelLlr)) / 0.64;
        bool straight = errorRate >= StraightFromErrorRate;
        CubicShare = (short)(straight ? 0 : Math.Round(One * cubicShare));
        ChannelWeight = (short)Math.Round(channelLlr * unitsPerLlr * (straight ? 1 - cubicShare / 4 : 1));
    }

    /// <summary>The LLR from which an extension check takes a bit for certain.</summary>
    public short ExtensionReach { get; }

    public short ExtensionSlope { get; }

    /// <summary>The LLR from which a core or rescue check takes a bit for certain.</summary>
    public short CoreReach { get; }

    public short CoreSlope { get; }

    /// <summary>The Q15 factor that turns an LLR in Q11 into the frame's unit.</summary>
    public short UnitsPerQ11 { get; }

    /// <summary>The LLR of one key bit; at most 127.</summary>
    public short ChannelWeight { get; }

    /// <summary>The part of an extension check's largest message that its cubic term gives, in Q15.</summary>
    public short CubicShare { get; }
}
