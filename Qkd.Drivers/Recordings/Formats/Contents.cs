namespace Qkd.Drivers.Recordings.Formats;

/// <summary>An array or a table in a file.</summary>
/// <param name="Lines">The columns of each line: several if the elements are complex or records. Empty if there are too many.</param>
/// <param name="AsFrames">Makes columns that run through all lines, one frame after the other. Null for a vector.</param>
internal sealed record Variable(string Name, Column[][] Lines, Func<FrameLayout?, Column[]>? AsFrames = null)
{
    public IEnumerable<Column> Columns => Lines.SelectMany(line => line);
}

/// <summary>What a format's reader found in a file.</summary>
internal sealed class Contents(string format) : IDisposable
{
    /// <summary>A comment that begins with this word says that no real optics made it.</summary>
    public const string SimulatedMark = "simulated";

    /// <summary>These bound the work on a damaged file.</summary>
    public const int MaxColumns = 1 << 16, MaxFrames = 1 << 20;

    private readonly List<Column> made = [];
    private readonly List<IDisposable?> kept = [];

    public string Format { get; set; } = format;

    public List<Variable> Variables { get; } = [];

    /// <summary>Why other variables cannot serve; shown if no column does.</summary>
    public List<string> Unusable { get; } = [];

    /// <summary>Variables that might hold rounds but cannot be read, and why.</summary>
    public Dictionary<string, string> Unreadable { get; } = [];

    public bool Simulated { get; set; }

    /// <summary>Whether a table's first row is 0, 1, 2 and so on, as pandas names columns; null if it may be a round as well.</summary>
    public bool? NumberedHeader { get; set; } = false;

    /// <summary>Whatever the columns share.</summary>
    public IDisposable? Source { get; init; }

    /// <summary>Takes care of closing something that columns share.</summary>
    public void Keep(IDisposable? shared) => kept.Add(shared);

    /// <summary>Takes care of closing the columns.</summary>
    public Column[] Own(IEnumerable<Column> columns)
    {
        Column[] all = [.. columns];
        made.AddRange(all);
        return made.Count + Unusable.Count <= MaxColumns
            ? all
            : throw new InvalidDataException($"it holds more than {MaxColumns} columns: save the rounds as one array, in a file of their own");
    }

    public void AddUnreadable(string name, string cause) => Unusable.Add(Unreadable[name] = $"'{name}' cannot be read: {cause}");

    /// <summary>Adds the parts of one vector.</summary>
    public void Add(string name, params Column[] columns) => Variables.Add(new Variable(name, [Own(columns)]));

    /// <summary>Adds an array of numbers or records. A field that is an array itself becomes a variable of its own.</summary>
    /// <param name="lineNamesOf">The names of a field's columns, if the file gives them.</param>
    public void AddRecords(
        string name, long[] shape, bool fortranOrder, ElementType element, Func<ArrayLine, ElementPart, Column> columnOf,
        Func<string, string[]>? lineNamesOf = null)
    {
        foreach (IGrouping<string, ElementPart> field in element.Parts.GroupBy(part => part.Field))
        {
            AddArray(Column.Join(name, field.Key), [.. shape, .. field.First().Shape], fortranOrder,
                line => field.Select(part => columnOf(line, part)), lineNamesOf?.Invoke(field.Key));
        }
    }

    /// <summary>Adds a vector, a matrix, or frames that each have two channels.</summary>
    /// <param name="columnsOf">Makes the columns of one line.</param>
    public void AddArray(string name, long[] shape, bool fortranOrder, Func<ArrayLine, IEnumerable<Column>> columnsOf, string[]? lineNames = null)
    {
        int[] axes = [.. Enumerable.Range(0, shape.Length).Where(axis => shape[axis] != 1)];
        int channelAxis = axes.Length == 3 ? axes.LastOrDefault(axis => shape[axis] == 2, -1) : -1;
        axes = [.. axes.Where(axis => axis != channelAxis)];
        if (axes.Length is 0 or > 2 || shape.Contains(0) || ArrayLine.Elements(shape) > 1e15)
        {
            Unusable.Add($"'{name}' has shape ({string.Join(", ", shape)}), but rounds come as a vector, a few columns or rows, or frames");
            return;
        }

        // With another axis, one line for each of its indices.
        IEnumerable<Column[]> Lines(int axis, int across, int? frameAxis) =>
            Enumerable.Range(0, across < 0 ? 1 : (int)shape[across]).Select(index =>
            {
                long[] start = [.. shape.Select((_, each) => each == across ? index : 0L)];
                string title = lineNames?.Length == (across < 0 ? 1 : shape[across]) ? lineNames[index] : across < 0 ? "" : $"{index + 1}";
                return Own(columnsOf(new ArrayLine(Column.Join(name, title), shape, axis, start, frameAxis)));
            });

        if (axes is not [int rows, int columns])
        {
            Variables.Add(new Variable(name, [.. Lines(axes[0], -1, null)]));
            return;
        }

        Column[] AsFrames(FrameLayout? stated)
        {
            FrameLayout layout = stated ?? LikelyLayout(shape[rows], shape[columns], fortranOrder);
            (int frameAxis, int axis) = layout == FrameLayout.Rows ? (rows, columns) : (columns, rows);
            return shape[frameAxis] <= MaxFrames
                ? [.. Lines(axis, channelAxis, frameAxis).SelectMany(line => line)]
                : throw new InvalidDataException($"'{name}' would have {shape[frameAxis]} frames: at most {MaxFrames} are read. See --frames");
        }

        (int longer, int shorter) = shape[rows] >= shape[columns] ? (rows, columns) : (columns, rows);
        bool few = channelAxis < 0 && shape[shorter] <= Column.MaxPerTable;
        Variables.Add(new Variable(name, few ? [.. Lines(longer, shorter, null)] : [], AsFrames));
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
        made.ForEach(column => column.Dispose());
        kept.ForEach(shared => shared?.Dispose());
        Source?.Dispose();
    }

    // Frames are long and few. Where the shape leaves doubt, a frame is what the file keeps together.
    private static FrameLayout LikelyLayout(long rows, long columns, bool fortranOrder)
    {
        (long fewer, long more) = (Math.Min(rows, columns), Math.Max(rows, columns));
        bool clear = fewer <= Column.MaxPerTable || more / fewer >= Column.MaxPerTable;
        return (clear ? rows > columns : fortranOrder) ? FrameLayout.Columns : FrameLayout.Rows;
    }
}
