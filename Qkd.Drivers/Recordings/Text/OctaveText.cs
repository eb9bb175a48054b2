using Qkd.Drivers.Recordings.Formats;

namespace Qkd.Drivers.Recordings.Text;

/// <summary>What Octave's save writes by default: each variable's name, type and shape in comments, and then its values.</summary>
internal sealed class OctaveText(Contents contents, Func<TextReader> open)
{
    private const int MaxDepth = 8;

    private static readonly TextCell Numbers = new(0, DecimalMark.Point, MarkStated: false);

    private readonly Queue<Entry> entries = [];

    public static bool Claims(string[] lines) => lines.Zip(lines.Skip(1)).Any(pair =>
        pair.First.StartsWith("# name: ", StringComparison.Ordinal) && pair.Second.StartsWith("# type: ", StringComparison.Ordinal));

    public void AddVariables()
    {
        var cursors = new ForwardReaders<CellCursor>(() => new CellCursor(open(), TextRows.Blanks));
        contents.Keep(cursors);
        ReadEntries();
        while (entries.TryPeek(out Entry? next))
        {
            Add(next.Name, cursors, 0);
        }
    }

    private static InvalidDataException Damaged(Entry entry) => new($"the file is truncated or damaged in Octave's variable '{entry.Name}'");

    private void ReadEntries()
    {
        using var cursor = new CellCursor(open(), TextRows.Blanks);
        for (Entry? entry = null; !cursor.AtEnd;)
        {
            long number = cursor.Line;
            ReadOnlySpan<char> line = cursor.NextLine();
            if (line.StartsWith("# name: "))
            {
                entries.Enqueue(entry = new Entry(line[8..].Trim().ToString()));
                if (entries.Count > Contents.MaxColumns)
                {
                    throw new InvalidDataException($"it holds more than {Contents.MaxColumns} variables and cells: save the rounds as one array");
                }
            }
            else if (entry is not null && !line.IsWhiteSpace())
            {
                entry.Append(line, number);
            }
        }
    }

    // The members of a cell or a struct follow it as variables of their own. A struct array's fields are cells.
    private void Add(string name, ForwardReaders<CellCursor> cursors, int depth)
    {
        Entry entry = entries.Dequeue();
        double members = entry.Type == "cell" ? ArrayLine.Elements(entry.Shape) : entry.Type.EndsWith("string", StringComparison.Ordinal) ? 0 : entry.Fields;
        for (long index = 0; index < members; index++)
        {
            string member = depth < MaxDepth && entries.TryPeek(out Entry? next) ? next.Name : throw Damaged(entry);
            Add(Column.Join(name, entry.Type != "cell" ? member : members > 1 ? $"{index + 1}" : ""), cursors, depth + 1);
        }

        string[] words = entry.Type.Split(' ');
        if (words is not [.., "matrix"] || words.Intersect(["sparse", "diagonal", "permutation"]).Any() || entry.Shape is [] || entry.Shape.Contains(0))
        {
            contents.Unusable.AddRange(members > 0 ? [] : [$"'{name}' is Octave's {entry.Type}, not a full matrix"]);
            return;
        }

        // With rows and columns a line is a row. With ndims it is one element, in Fortran order.
        long[] shape = entry.Shape, strides = ArrayLine.Strides(shape, fortranOrder: true);
        if (entry.Lines != (entry.Flat ? ArrayLine.Elements(shape) : shape[0]))
        {
            throw Damaged(entry);
        }

        string[] parts = words.Contains("complex") ? ["re", "im"] : [""];
        (long, long) PlaceOf(long[] at) => entry.Flat ? (entry.FirstLine + ArrayLine.Offset(at, strides), 0) : (entry.FirstLine + at[0], at[1]);
        contents.AddArray(name, shape, fortranOrder: true, line => parts.Select(part => new CellColumn(line, part, cursors, Numbers, PlaceOf)));
    }

    private sealed class Entry(string name)
    {
        public string Name => name;

        public string Type { get; private set; } = "";

        public long[] Shape { get; private set; } = [];

        public long Fields { get; private set; }

        public bool Flat { get; private set; }

        public long FirstLine { get; private set; }

        public long Lines { get; private set; }

        public void Append(ReadOnlySpan<char> line, long number)
        {
            if (line[0] != '#' && Flat && Shape is [])
            {
                Shape = [.. line.ToString().Split(' ', StringSplitOptions.RemoveEmptyEntries).Select(Count)];
            }
            else if (line[0] != '#')
            {
                FirstLine = Lines++ == 0 ? number : FirstLine;
            }
            else if (line.ToString().Split(": ", StringSplitOptions.TrimEntries) is [string key, string value])
            {
                Type = key == "# type" ? value.Replace("global ", "") : Type;
                Shape = key is "# rows" or "# columns" && Shape.Length < 2 ? [.. Shape, Count(value)] : Shape;
                Fields = key == "# length" ? Count(value) : Fields;
                Flat |= key == "# ndims";
            }
        }

        private long Count(string text) => long.TryParse(text, out long count) && count >= 0 ? count : throw Damaged(this);
    }
}
