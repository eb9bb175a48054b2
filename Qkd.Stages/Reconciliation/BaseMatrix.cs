namespace Qkd.Stages.Reconciliation;

internal enum MatrixFamily
{
    /// <summary>For bits that are all equally reliable.</summary>
    Plain,

    /// <summary>For bits of very different reliability, whose weakest go to the direct rows.</summary>
    Soft,

    /// <summary>Soft, with more direct rows: less work at a low efficiency, and never a high one.</summary>
    Quick,
}

/// <summary>
/// The pattern of a rate-compatible code before lifting. A row is the list of core columns that it checks.
/// An extension row is direct if it has one column, and coupled if it has more.
/// </summary>
internal sealed class BaseMatrix
{
    public const int Columns = 44, CoreRows = 12, RescueRows = 16, FreeColumns = Columns - CoreRows;

    /// <summary>The unit in which a file gives <see cref="DirectShare"/>.</summary>
    public const double ShareUnit = 1e-4;

    private static readonly Lazy<BaseMatrix[]>[] Families = [Family("plain-"), Family("soft-"), Family("quick-")];

    private readonly int[][] shares;

    /// <param name="text">Sections that blank lines part, each a title and lines of numbers.</param>
    public BaseMatrix(string text, int leastRows)
    {
        Dictionary<string, int[][]> sections = [];
        foreach (string section in text.ReplaceLineEndings("\n").Split("\n\n"))
        {
            string[] lines = section.Split('\n', StringSplitOptions.RemoveEmptyEntries);
            sections[lines[0]] = Array.ConvertAll(lines[1..], line => Array.ConvertAll(line.Split(' '), int.Parse));
        }

        (LeastRows, Core, Rescue, ListedRows) = (leastRows, sections["core"], sections["rescue"], sections["extension"]);
        shares = sections.GetValueOrDefault("direct shares", []);
        Pivots = Peel([.. Core, .. ListedRows[..leastRows]])
            ?? throw new InvalidDataException($"the first {leastRows} extension rows do not fix every column");
    }

    /// <summary>The fewest extension rows with which the matrix decodes well.</summary>
    public int LeastRows { get; }

    public int[][] Core { get; }

    public int[][] Rescue { get; }

    public int[][] ListedRows { get; }

    public bool IsSoft => shares.Length > 0;

    /// <summary>In solving order, the rows that fix one more column each. Core rows count first, then extension rows.</summary>
    public IReadOnlyList<(int Row, int Column)> Pivots { get; }

    public static int FewestRows(MatrixFamily family) => Of(family)[0].LeastRows;

    public static BaseMatrix For(int wholeExtensionRows, MatrixFamily family) => Of(family).Last(matrix => matrix.LeastRows <= wholeExtensionRows);

    /// <summary>From the highest rate to the lowest; each serves until the next begins.</summary>
    public static IReadOnlyList<BaseMatrix> Of(MatrixFamily family) => Families[(int)family].Value;

    /// <summary>The <see cref="Pivots"/> among these rows; null if they leave a column open.</summary>
    public static List<(int Row, int Column)>? Peel(int[][] rows)
    {
        ulong[] masks = Array.ConvertAll(rows, columns => columns.Aggregate(0UL, (mask, column) => mask | 1UL << column));
        ulong open = (1UL << Columns) - 1;
        var pivots = new List<(int, int)>();
        while (open != 0)
        {
            int row = Array.FindIndex(masks, mask => ulong.IsPow2(mask & open));
            if (row < 0)
            {
                return null;
            }

            pivots.Add((row, (int)ulong.Log2(masks[row] & open)));
            open &= ~masks[row];
        }

        return pivots;
    }

    /// <summary>Past the last row the pattern starts again: at such low rates only the proportions of the rows matter.</summary>
    public int[] Extension(int row) => ListedRows[row % ListedRows.Length];

    /// <summary>The share of a frame's capacity that the direct rows of a soft matrix should hold, at this number of rows.</summary>
    public double DirectShare(double rows)
    {
        int next = Array.FindIndex(shares, point => point[0] > rows);
        if (next <= 0)
        {
            return shares[next == 0 ? 0 : ^1][1] * ShareUnit;
        }

        (int[] from, int[] to) = (shares[next - 1], shares[next]);
        return (from[1] + (to[1] - from[1]) * (rows - from[0]) / (to[0] - from[0])) * ShareUnit;
    }

    private static Lazy<BaseMatrix[]> Family(string prefix) => new(() =>
    [
        .. typeof(BaseMatrix).Assembly.GetManifestResourceNames().Where(name => name.StartsWith(prefix, StringComparison.Ordinal))
            .Select(name => Load(name, int.Parse(name[prefix.Length..], provider: null))).OrderBy(matrix => matrix.LeastRows),
    ]);

    private static BaseMatrix Load(string name, int leastRows)
    {
        using var file = new StreamReader(typeof(BaseMatrix).Assembly.GetManifestResourceStream(name)!);
        return new BaseMatrix(file.ReadToEnd(), leastRows);
    }
}
