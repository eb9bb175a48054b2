namespace Qkd.Stages.Reconciliation;

/// <summary>Where a frame's decoder state lies in one block of memory, in bytes: posteriors, then weights, then messages.</summary>
internal sealed class FrameLayout
{
    /// <summary>The most checks that any decoder takes in one step.</summary>
    public const int WidestVector = 32;

    private readonly int[] weights, messages;

    public FrameLayout(LiftedCode code)
    {
        Lifting = code.Lifting;
        RowStride = (code.Lifting + 63) / 64 * 64;
        (weights, messages) = (new int[code.Rows.Length], new int[code.Rows.Length]);
        int end = Posteriors * sizeof(short);

        // A direct row always sends the same messages, and needs no state.
        foreach (CheckRow row in code.Rows)
        {
            weights[row.Index] = end;
            end += row.Degree > 1 ? RowStride : 0;
        }

        foreach (CheckRow row in code.Rows)
        {
            messages[row.Index] = end;
            end += row.Degree > 1 ? RowStride * row.Degree * (row.IsExact ? sizeof(short) : 1) : 0;
        }

        Bytes = end;
    }

    public int Lifting { get; }

    /// <summary>Z, padded to whole cache lines.</summary>
    public int RowStride { get; }

    /// <summary>Posteriors from one column to the next. The spare ones let a vector run over a column's end.</summary>
    public int ColumnStride => RowStride + WidestVector;

    public int Posteriors => BaseMatrix.Columns * ColumnStride;

    public int Bytes { get; }

    /// <summary>A signed byte a check: negative for odd parity, zero for a check that is absent.</summary>
    public int Weights(int row) => weights[row];

    /// <summary>A byte an edge in extension rows and two in the others, in the order that suits the device.</summary>
    public int Messages(int row) => messages[row];
}
