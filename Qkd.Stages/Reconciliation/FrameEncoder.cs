namespace Qkd.Stages.Reconciliation;

/// <summary>
/// The syndrome and the rescue checks of one frame. Both are linear in the key. The core bits, which with the syndrome
/// would give the key away, are wiped before the constructor returns.
/// </summary>
internal sealed class FrameEncoder
{
    /// <param name="key">Class after class, if the code has classes.</param>
    public FrameEncoder(FrameCode code, BitString key)
    {
        var lifted = new LiftedCode(code);
        ArgumentOutOfRangeException.ThrowIfNotEqual(key.Length, code.KeyBits);
        (Syndrome, Reserve) = (BitString.Secret(code.SyndromeBits), new RescueReserve(code));
        InformationSet = lifted.InformationSet();

        var core = new CoreBits(code.Lifting);
        var parities = BitString.Secret(code.Lifting);
        BitString Sum(CheckRow row)
        {
            parities.Clear();
            foreach (BitRun run in lifted.RunsOf(row))
            {
                key.CopyTo(run.FirstBit, parities, run.FirstCheck, run.Count);
            }

            core.AddParities(row, parities);
            return parities;
        }

        foreach ((int index, int column) in lifted.Pivots)
        {
            // The pivot's own column is still zero, so the sum is what that column must cancel.
            CheckRow row = lifted.Rows[index];
            core.Set(column, Sum(row), row.Shifts[Array.IndexOf(row.Columns, column)]);
        }

        int written = 0;
        foreach (CheckRow row in lifted.SyndromeRows)
        {
            Sum(row).CopyTo(0, Syndrome, written, row.Checks);
            written += row.Checks;
        }

        foreach ((int index, CheckRow row) in lifted.Rescue.Index())
        {
            Reserve.Set(index, Sum(row));
        }

        parities.Clear();
        core.Clear();
    }

    public BitString Syndrome { get; }

    public RescueReserve Reserve { get; }

    /// <inheritdoc cref="LiftedCode.InformationSet"/>
    public BitRun[] InformationSet { get; }

    /// <inheritdoc cref="RescueReserve.Reveal"/>
    public BitString? Rescue(int round) => Reserve.Reveal(round);
}
