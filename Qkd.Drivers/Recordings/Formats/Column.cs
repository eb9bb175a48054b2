namespace Qkd.Drivers.Recordings.Formats;

/// <summary>One real number a round, wherever and however a file keeps it. It opens the file when it is first read.</summary>
/// <param name="name">Slashes lead from an array to its parts, as in bob/re.</param>
internal abstract class Column(string name) : IDisposable
{
    public const int MaxPerTable = 64;

    public string Name => name;

    /// <summary>The column's place in a text table, from 1.</summary>
    public int? Number { get; init; }

    /// <summary>Reads from a round on, and returns fewer values than asked for only at the end. Reading forwards is cheap.</summary>
    public abstract int Read(long firstRound, Span<float> values);

    /// <summary>Where a user would look for this round.</summary>
    public virtual string Locate(long round) => $"index {round} of '{Name}'";

    public abstract void Dispose();

    public static string Join(string whole, string part) => whole.Length == 0 || part.Length == 0 ? whole + part : $"{whole}/{part}";
}

/// <summary>What a format's reader found in a file.</summary>
internal sealed class Contents(string format) : IDisposable
{
    /// <summary>A comment that begins with this word says that no real optics made it.</summary>
    public const string SimulatedMark = "simulated";

    /// <summary>Bounds the work on a damaged file.</summary>
    public const int MaxVariables = 4096;

    public string Format => format;

    public List<Column> Columns { get; } = [];

    /// <summary>Why other variables cannot serve; shown if no column does.</summary>
    public List<string> Unusable { get; } = [];

    public bool Simulated { get; set; }

    /// <summary>Whatever the columns share.</summary>
    public IDisposable? Source { get; init; }

    /// <summary>Adds an array's columns. The rounds run along its longer axis.</summary>
    /// <param name="name">The array's name.</param>
    /// <param name="shape">Its extent along each axis.</param>
    /// <param name="columnsOf">Makes the columns of one line along that axis: several if the elements are complex or records.</param>
    public void AddArray(string name, long[] shape, Func<ArrayLine, IEnumerable<Column>> columnsOf)
    {
        if (Columns.Count + Unusable.Count > MaxVariables)
        {
            throw new InvalidDataException($"it holds more than {MaxVariables} columns: save the rounds in a file of their own");
        }

        int[] axes = [.. Enumerable.Range(0, shape.Length).Where(axis => shape[axis] != 1).OrderByDescending(axis => shape[axis])];
        if (axes.Length is 0 or > 2 || shape.Contains(0) || (axes is [_, int across] && shape[across] > Column.MaxPerTable))
        {
            Unusable.Add($"'{name}' has shape ({string.Join(", ", shape)}), but rounds come as a vector or as a few columns or rows");
            return;
        }

        long lines = axes.Length == 2 ? shape[axes[1]] : 1;
        for (int line = 0; line < lines; line++)
        {
            var start = new long[shape.Length];
            start[axes[^1]] = line;
            Columns.AddRange(columnsOf(new ArrayLine(lines == 1 ? name : Column.Join(name, $"{line + 1}"), shape, axes[0], start)));
        }
    }

    /// <summary>Runs a reader that adds the columns, and closes the source if it fails.</summary>
    public Contents Filled(Action<Contents> fill)
    {
        try
        {
            fill(this);
            return this;
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public void Dispose()
    {
        Columns.ForEach(column => column.Dispose());
        Source?.Dispose();
    }
}

/// <summary>The elements of an array along one axis, from the coordinates <paramref name="Start"/>.</summary>
internal sealed record ArrayLine(string Name, long[] Shape, int Axis, long[] Start)
{
    public long Rounds => Shape[Axis];

    /// <summary>The first element and the step between elements, in an array stored without gaps.</summary>
    public (long First, long Step) InStorage(bool fortranOrder)
    {
        long StepOf(int axis) => (fortranOrder ? Shape[..axis] : Shape[(axis + 1)..]).Aggregate(1L, (product, extent) => product * extent);
        return (Start.Select((index, axis) => index * StepOf(axis)).Sum(), StepOf(Axis));
    }
}
