namespace Qkd.Stages.Reconciliation;

/// <summary>Key bits of a frame that are equally reliable. A decoder does not know what made them so.</summary>
/// <param name="DirectBits">Those of them that lie in direct rows.</param>
internal sealed record FrameClass(int Bits, int DirectBits, double ErrorRate);

/// <summary>All that both parties and a decoder need to know of one frame's code. See docs/reconciliation.md.</summary>
/// <param name="KeyBits">N, the raw key bits in the frame.</param>
/// <param name="Lifting">Z, the checks in a row of the base matrix.</param>
/// <param name="ErrorRate">The error rate that the decoder assumes, unless there are classes.</param>
/// <param name="LeastGain">The gain in confidence an iteration below which the decoder asks for rescue checks.</param>
internal sealed record FrameCode(int KeyBits, int Lifting, double ErrorRate, double LeastGain)
{
    public const int MaxKeyBits = 1 << 23, MinLifting = 32, MaxExtensionRows = 13_000, MaxClasses = 256;
    public const double MinErrorRate = 0.05, MaxErrorRate = 0.47;

    /// <summary>The classes in the order in which the frame's key lists them; none if all bits are alike.</summary>
    public FrameClass[] Classes { get; init; } = [];

    public MatrixFamily Family { get; init; }

    public BaseMatrix Matrix => BaseMatrix.For(KeyBits / Lifting, Family);

    public int ExtensionRows => (KeyBits + Lifting - 1) / Lifting;

    /// <summary>The key bits that lie in direct rows.</summary>
    public int DirectBits
    {
        get
        {
            BaseMatrix matrix = Matrix;
            return Enumerable.Range(0, ExtensionRows).Where(row => matrix.Extension(row).Length == 1).Sum(ChecksOf);
        }
    }

    /// <summary>K, the bits of the frame that its syndrome leaves open.</summary>
    public int FreeBits => BaseMatrix.FreeColumns * Lifting;

    public int SyndromeBits => KeyBits - FreeBits;

    /// <summary>The key bits in an extension row: Z, but for the last.</summary>
    public int ChecksOf(int extensionRow) => Math.Min(Lifting, KeyBits - extensionRow * Lifting);

    /// <summary>Throws <see cref="InvalidDataException"/> unless the code exists; a peer may have sent it.</summary>
    public void Validate()
    {
        bool exists = KeyBits is > 0 and <= MaxKeyBits && Lifting >= MinLifting && Enum.IsDefined(Family)
            && KeyBits / Lifting >= BaseMatrix.FewestRows(Family) && KeyBits / Lifting <= MaxExtensionRows
            && ErrorRate is >= MinErrorRate and <= MaxErrorRate && LeastGain is > 0 and < 1;
        if (!exists)
        {
            throw new InvalidDataException(
                $"no code has {KeyBits} key bits, lifting {Lifting}, error rate {ErrorRate} and least gain {LeastGain}");
        }

        bool fit = Classes is { Length: <= MaxClasses }
            && Classes.All(bits => bits is { DirectBits: >= 0, ErrorRate: >= 0 and <= 0.5 } && bits.Bits >= bits.DirectBits)
            && (Classes.Length == 0
                || (Classes.Sum(bits => (long)bits.Bits) == KeyBits && Classes.Sum(bits => bits.DirectBits) == DirectBits));
        if (!fit)
        {
            throw new InvalidDataException($"the classes of bits do not fill the rows of a frame of {KeyBits} bits and lifting {Lifting}");
        }
    }

    /// <summary>The length of a round of rescue checks, counted from 0; zero once they are spent.</summary>
    public int RescueBits(int round) => BaseMatrix.RescueRows * (RescueChecks(round + 1) - RescueChecks(round));

    /// <summary>The checks of each rescue row that so many rounds reveal.</summary>
    public int RescueChecks(int rounds)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(rounds);

        // Small steps waste little; later ones grow, so that a badly misjudged error rate costs few rounds.
        int step = Math.Max(2, Lifting / 320), checks = 0;
        for (int round = 0; round < rounds && checks < Lifting; round++)
        {
            checks += Math.Max(step, checks / 8);
        }

        return Math.Min(checks, Lifting);
    }
}
