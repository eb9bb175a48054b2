namespace Qkd.Stages.Reconciliation;

/// <summary>Z checks: check i reads bit (i + shift) mod Z of each of the row's columns.</summary>
/// <param name="Index">Counts core rows, then extension rows, then rescue rows.</param>
/// <param name="Checks">Z, but for a frame's last extension row.</param>
/// <param name="IsExact">A core or rescue row, whose checks hold no key bit.</param>
internal sealed record CheckRow(int Index, int[] Columns, int[] Shifts, int Checks, bool IsExact)
{
    public int Degree => Columns.Length;
}

/// <summary>A frame's parity checks: its base matrix with a cyclic shift for every entry.</summary>
internal sealed class LiftedCode
{
    private const int MostDraws = 64;

    private readonly BitRun[][] runs;

    public LiftedCode(FrameCode code)
    {
        code.Validate();
        Lifting = code.Lifting;
        BaseMatrix matrix = code.Matrix;
        var rows = new List<CheckRow>();
        var differences = new HashSet<long>();
        ulong state = (ulong)Lifting;

        void Add(int[] columns, int checks, bool exact) =>
            rows.Add(new CheckRow(rows.Count, columns, DrawShifts(columns, differences, ref state), checks, exact));

        Array.ForEach(matrix.Core, columns => Add(columns, Lifting, exact: true));
        for (int row = 0; row < code.ExtensionRows; row++)
        {
            Add(matrix.Extension(row), code.ChecksOf(row), exact: false);
        }

        Array.ForEach(matrix.Rescue, columns => Add(columns, Lifting, exact: true));
        Rows = [.. rows];
        Pivots = matrix.Pivots;
        var placement = new BitPlacement(code);
        runs = Array.ConvertAll(Rows, row => row.IsExact ? [] : placement.Deal(row));
    }

    public int Lifting { get; }

    public CheckRow[] Rows { get; }

    public ArraySegment<CheckRow> Core => new(Rows, 0, BaseMatrix.CoreRows);

    public ArraySegment<CheckRow> Extension => new(Rows, BaseMatrix.CoreRows, Rows.Length - BaseMatrix.CoreRows - BaseMatrix.RescueRows);

    public ArraySegment<CheckRow> Rescue => new(Rows, Rows.Length - BaseMatrix.RescueRows, BaseMatrix.RescueRows);

    public IReadOnlyList<(int Row, int Column)> Pivots { get; }

    /// <summary>The rows whose parities make the syndrome, in its order. A pivot's parity is zero by construction.</summary>
    public IEnumerable<CheckRow> SyndromeRows => Rows[..^BaseMatrix.RescueRows].ExceptBy(Pivots.Select(pivot => pivot.Row), row => row.Index);

    /// <summary>The key bits of the pivot rows. They fix the core bits, and with the syndrome those fix every other key bit.</summary>
    public BitRun[] InformationSet() => [.. Pivots.SelectMany(pivot => runs[pivot.Row])];

    /// <summary>The key bits that the row's checks also hold.</summary>
    public BitRun[] RunsOf(CheckRow row) => runs[row.Index];

    /// <summary>Avoids a shift difference that two columns already have in another row, which would close a cycle of four.</summary>
    private int[] DrawShifts(int[] columns, HashSet<long> differences, ref ulong state)
    {
        int[] shifts = new int[columns.Length];
        long Difference(int a, int b) => (long)(columns[a] * BaseMatrix.Columns + columns[b]) * Lifting + (shifts[b] - shifts[a] + Lifting) % Lifting;

        for (int entry = 0; entry < columns.Length; entry++)
        {
            bool repeats = true;
            for (int draw = 0; draw < MostDraws && repeats; draw++)
            {
                shifts[entry] = (int)(SplitMix64.Next(ref state) % (ulong)Lifting);
                repeats = false;
                for (int earlier = 0; earlier < entry; earlier++)
                {
                    repeats |= differences.Contains(Difference(earlier, entry));
                }
            }

            for (int earlier = 0; earlier < entry; earlier++)
            {
                differences.Add(Difference(earlier, entry));
            }
        }

        return shifts;
    }
}
