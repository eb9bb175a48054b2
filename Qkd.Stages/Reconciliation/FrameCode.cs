namespace Qkd.Stages.Reconciliation;

/// <summary>All that both parties and a decoder need to know of one frame's code. See docs/reconciliation.md.</summary>
/// <param name="KeyBits">N, the raw key bits in the frame.</param>
/// <param name="Lifting">Z, the checks in a row of the base matrix.</param>
/// <param name="ErrorRate">The error rate that the decoder assumes.</param>
/// <param name="LeastGain">The gain in confidence an iteration below which the decoder asks for rescue checks.</param>
internal sealed record FrameCode(int KeyBits, int Lifting, double ErrorRate, double LeastGain)
{
    public const int MaxKeyBits = 1 << 23, MinLifting = 32, MaxExtensionRows = 13_000;
    public const double MinErrorRate = 0.05, MaxErrorRate = 0.47;

    /// <summary>K, the bits of the frame that its syndrome leaves open.</summary>
    public int FreeBits => BaseMatrix.FreeColumns * Lifting;

    public int SyndromeBits => KeyBits - FreeBits;

    /// <summary>Throws <see cref="InvalidDataException"/> unless the code exists; a peer may have sent it.</summary>
    public void Validate()
    {
        bool exists = KeyBits is > 0 and <= MaxKeyBits && Lifting >= MinLifting
            && KeyBits / Lifting >= BaseMatrix.All[0].LeastRows && KeyBits / Lifting <= MaxExtensionRows
            && ErrorRate is >= MinErrorRate and <= MaxErrorRate && LeastGain is > 0 and < 1;
        if (!exists)
        {
            throw new InvalidDataException(
                $"no code has {KeyBits} key bits, lifting {Lifting}, error rate {ErrorRate} and least gain {LeastGain}");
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
