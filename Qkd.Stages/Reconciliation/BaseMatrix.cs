namespace Qkd.Stages.Reconciliation;

/// <summary>The pattern of a rate-compatible code before lifting. A row is the list of core columns that it checks.</summary>
internal sealed class BaseMatrix
{
    public const int Columns = 44, CoreRows = 12, RescueRows = 16, FreeColumns = Columns - CoreRows;

    private readonly int[][] extension;

    private BaseMatrix(int leastRows)
    {
        using var file = new StreamReader(typeof(BaseMatrix).Assembly.GetManifestResourceStream($"matrix-{leastRows}")!);
        Dictionary<string, int[][]> sections = file.ReadToEnd().ReplaceLineEndings("\n").Split("\n\n")
            .Select(section => section.Split('\n', StringSplitOptions.RemoveEmptyEntries))
            .ToDictionary(lines => lines[0], lines => lines[1..].Select(line => Array.ConvertAll(line.Split(' '), int.Parse)).ToArray());
        (LeastRows, Core, Rescue, extension) = (leastRows, sections["core"], sections["rescue"], sections["extension"]);
        Pivots = Peel();
    }

    /// <summary>From the highest rate to the lowest. Each serves until the next one begins.</summary>
    public static IReadOnlyList<BaseMatrix> All { get; } = [new(56), new(76), new(104), new(144)];

    /// <summary>The fewest extension rows with which the matrix decodes well.</summary>
    public int LeastRows { get; }

    public int[][] Core { get; }

    public int[][] Rescue { get; }

    /// <summary>In solving order, the rows that fix one more column each. Core rows count first, then extension rows.</summary>
    public IReadOnlyList<(int Row, int Column)> Pivots { get; }

    public static BaseMatrix For(int wholeExtensionRows) => All.Last(matrix => matrix.LeastRows <= wholeExtensionRows);

    /// <summary>Past the last row the pattern starts again: at such low rates only the proportions of the rows matter.</summary>
    public int[] Extension(int row) => extension[row % extension.Length];

    private List<(int Row, int Column)> Peel()
    {
        int[][] rows = [.. Core, .. extension[..LeastRows]];
        var known = new HashSet<int>();
        var pivots = new List<(int, int)>();
        while (known.Count < Columns)
        {
            int row = Array.FindIndex(rows, columns => columns.Count(column => !known.Contains(column)) == 1);
            pivots.Add((row, rows[row].Single(known.Add)));
        }

        return pivots;
    }
}
