namespace Qkd.Stages.Reconciliation;

/// <summary>A frame's rescue checks. Those not yet revealed are as secret as the key.</summary>
internal sealed class RescueReserve(FrameCode code)
{
    private readonly BitString parities = BitString.Secret((long)BaseMatrix.RescueRows * code.Lifting);

    public void Set(int row, BitString checks) => checks.CopyTo(0, parities, (long)row * code.Lifting, code.Lifting);

    /// <summary>The next checks of each rescue row in turn, for round 0, 1, ...; null once they are spent.</summary>
    public BitString? Reveal(int round)
    {
        int first = code.RescueChecks(round), count = code.RescueChecks(round + 1) - first;
        if (count == 0)
        {
            return null;
        }

        var bits = BitString.Secret(BaseMatrix.RescueRows * count);
        for (int row = 0; row < BaseMatrix.RescueRows; row++)
        {
            parities.CopyTo(row * code.Lifting + first, bits, row * count, count);
        }

        return bits;
    }

    public void Clear() => parities.Clear();
}
