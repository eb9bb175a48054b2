namespace Qkd.Stages.Reconciliation;

/// <summary>The syndrome and the rescue checks of one frame. Both are linear in the key.</summary>
internal sealed class FrameEncoder
{
    private readonly FrameCode code;
    private readonly CheckRow[] rescueRows;
    private readonly CoreBits core;

    public FrameEncoder(FrameCode code, BitString key)
    {
        var lifted = new LiftedCode(code);
        ArgumentOutOfRangeException.ThrowIfNotEqual(key.Length, code.KeyBits);
        (this.code, rescueRows, core) = (code, [.. lifted.Rescue], new CoreBits(code.Lifting));

        var parities = new BitString(code.Lifting);
        void Sum(CheckRow row)
        {
            parities.Clear();
            if (row.FirstKeyBit is int first)
            {
                key.CopyTo(first, parities, 0, row.Checks);
            }

            core.AddParities(row, parities);
        }

        foreach ((int index, int column) in lifted.Pivots)
        {
            // The pivot's own column is still zero, so the sum is what that column must cancel.
            CheckRow row = lifted.Rows[index];
            Sum(row);
            core.Set(column, parities, row.Shifts[Array.IndexOf(row.Columns, column)]);
        }

        Syndrome = new BitString(code.SyndromeBits);
        int written = 0;
        foreach (CheckRow row in lifted.SyndromeRows)
        {
            Sum(row);
            parities.CopyTo(0, Syndrome, written, row.Checks);
            written += row.Checks;
        }

        parities.Clear();
    }

    public BitString Syndrome { get; }

    /// <summary>The next checks of each rescue row in turn, for round 0, 1, ...; null once they are spent.</summary>
    public BitString? Rescue(int round)
    {
        int first = code.RescueChecks(round), count = code.RescueChecks(round + 1) - first;
        if (count == 0)
        {
            return null;
        }

        BitString bits = new(rescueRows.Length * count), parities = new(code.Lifting);
        for (int row = 0; row < rescueRows.Length; row++)
        {
            core.AddParities(rescueRows[row], parities);
            parities.CopyTo(first, bits, row * count, count);
            parities.Clear();
        }

        return bits;
    }
}
