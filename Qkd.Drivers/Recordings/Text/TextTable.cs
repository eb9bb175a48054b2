using Qkd.Drivers.Recordings.Formats;
using Qkd.Drivers.Recordings.Frames;

namespace Qkd.Drivers.Recordings.Text;

/// <summary>CSV and other text with one round a line.</summary>
internal static class TextTable
{
    /// <summary>Returns the separator.</summary>
    /// <param name="lines">The first lines of the text.</param>
    public static char Add(Contents contents, string name, RecordingFile file, Func<TextReader> open, string[] lines, char? separator)
    {
        var layout = TextLayout.Of(lines, file, separator);
        if (layout.Separator == ',' && DecimalCommas.Split(layout.Sample, headed: layout.Header.Length > 0, file.Decimal))
        {
            layout = layout.Width <= 2 ? TextLayout.Of(lines, file, TextRows.None) : throw DecimalCommas.Refusal();
        }

        contents.NumberedHeader = layout.Numbered;
        List<Column[]> columns = [];
        foreach (int index in layout.NumericColumns)
        {
            string[] cells = [.. layout.Sample.Select(row => row.ElementAtOrDefault(index) ?? "")];
            string title = Column.Join(name, layout.Header.ElementAtOrDefault(index) is { Length: > 0 } given ? given : $"{index + 1}");
            var cell = TextCell.Of(index, cells, file.Decimal);
            columns.Add(contents.Own(TextCell.PartsOf(cells).Select(part =>
                new TextColumn(Column.Join(title, part), open, layout, cell, part) { Number = index + 1 })));
        }

        // Columns with names of their own are no matrix.
        bool matrix = (layout.Header is [] || layout.Numbered == true) && columns.All(parts => parts.Length == columns[0].Length);
        Column[] AsFrames(FrameLayout? stated) => stated == FrameLayout.Rows
            ? throw new InvalidDataException($"in text, frames that are rows must have more than {Column.MaxPerTable} rounds")
            : contents.Own(JoinedColumn.Of(columns, first => Column.Join(Column.Join(name, "data"), ((TextColumn)first).Part)));
        contents.Variables.Add(new Variable(name, [.. columns], matrix ? AsFrames : null));
        return layout.Separator;
    }
}
