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

    /// <summary>Classes count as no surer than the first of these. If none is surer than the second, their rule is straight.</summary>
    private const double LeastClassErrorRate = 0.022, ClassesStraightFrom = 0.25;

    /// <summary>For a frame whose bits are all alike.</summary>
    public CheckArithmetic(double errorRate) : this(errorRate, classes: false)
    {
    }

    /// <param name="errorRate">Of the surest bits.</param>
    private CheckArithmetic(double errorRate, bool classes)
    {
        double channelLlr = Llr(errorRate);
        int coarseness = (int)Math.Ceiling(channelLlr * FinestUnitsPerLlr / sbyte.MaxValue);
        double unitsPerLlr = FinestUnitsPerLlr / coarseness;

        // tanh(x/2) is near 1 − (1 − x/5.42)³, and nearer 1 − (1 − x/12.2)⁸ where x is large.
        (ExtensionSlope, CoreSlope) = ((short)(9 * coarseness), (short)(4 * coarseness));
        (ExtensionReach, CoreReach) = ((short)(One / ExtensionSlope), (short)(One / CoreSlope));
        UnitsPerQ11 = (short)Math.Round(unitsPerLlr * 16);

        // Where the rule is nearly straight, a line decodes as well and is faster.
        bool straight = errorRate >= (classes ? ClassesStraightFrom : StraightFromErrorRate);
        CubicShare = (short)(straight || classes ? 0 : Math.Round(One * CubicShareAt(errorRate)));
        LinearGain = (short)(straight || !classes ? 0 : Math.Round(2.05 * unitsPerLlr));
        ChannelWeight = WeightOf(errorRate);
    }

    /// <summary>The LLR from which an extension check takes a bit for certain.</summary>
    public short ExtensionReach { get; }

    public short ExtensionSlope { get; }

    /// <summary>The LLR from which a core or rescue check takes a bit for certain.</summary>
    public short CoreReach { get; }

    public short CoreSlope { get; }

    /// <summary>The Q15 factor that turns an LLR in Q11 into the frame's unit.</summary>
    public short UnitsPerQ11 { get; }

    /// <summary>The LLR of the surest key bit; at most 127.</summary>
    public short ChannelWeight { get; }

    /// <summary>The part of an extension check's largest message that its cubic term gives, in Q15.</summary>
    public short CubicShare { get; }

    /// <summary>With classes, turns the tanh of a check's weight into the linear part of its message; zero for the other rules.</summary>
    public short LinearGain { get; }

    public static CheckArithmetic For(FrameCode code) => code.Classes.Length == 0
        ? new(code.ErrorRate)
        : new(Math.Clamp(code.Classes.Where(bits => bits.Bits > 0).Min(bits => bits.ErrorRate), LeastClassErrorRate, FrameCode.MaxErrorRate),
            classes: true);

    /// <summary>The weight of the key bits of each class, or the one weight of a frame without classes.</summary>
    public int[] WeightsOf(FrameCode code)
    {
        int[] weights = new int[Math.Max(1, code.Classes.Length)];
        for (int kind = 0; kind < weights.Length; kind++)
        {
            weights[kind] = code.Classes.Length == 0 ? ChannelWeight : Math.Min(WeightOf(code.Classes[kind].ErrorRate), ChannelWeight);
        }

        return weights;
    }

    private static double Llr(double errorRate) => Math.Log((1 - errorRate) / errorRate);

    /// <summary>The cubic meets 2·atanh((1 − 2e)·y) at y = 0.6 and y = 1.</summary>
    private static double CubicShareAt(double errorRate) => (1 - 2 * Math.Atanh(0.6 * (1 - 2 * errorRate)) / (0.6 * Llr(errorRate))) / 0.64;

    private short WeightOf(double errorRate)
    {
        errorRate = Math.Clamp(errorRate, LeastClassErrorRate, 0.4999);
        double unitsPerLlr = FinestUnitsPerLlr / (CoreSlope / 4), shrink = CubicShare == 0 && LinearGain == 0 ? CubicShareAt(errorRate) / 4 : 0;
        return (short)Math.Round(Llr(errorRate) * unitsPerLlr * (1 - shrink));
    }
}
