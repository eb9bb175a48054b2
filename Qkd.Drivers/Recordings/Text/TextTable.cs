using System.Text;
using Qkd.Drivers.Recordings.Formats;

namespace Qkd.Drivers.Recordings.Text;

/// <summary>CSV and other text with one round a line.</summary>
internal static class TextTable
{
    private const int SampleLines = 400, SampleChars = 1 << 17;

    /// <summary>The encoding to assume unless a byte-order mark says otherwise; null if the bytes are no text.</summary>
    public static Encoding? EncodingOf(ReadOnlySpan<byte> head)
    {
        Encoding encoding = head switch
        {
            [not 0, 0, not 0, 0, ..] => Encoding.Unicode,
            [0, not 0, 0, not 0, ..] => Encoding.BigEndianUnicode,
            _ => Encoding.UTF8,
        };
        using var text = new StreamReader(new MemoryStream(head.ToArray()), encoding);
        return text.ReadToEnd().Any(letter => letter < ' ' && !char.IsWhiteSpace(letter)) ? null : encoding;
    }

    public static Contents Open(RecordingFile file, Encoding encoding)
    {
        StreamReader OpenText() => new(file.Path, encoding, detectEncodingFromByteOrderMarks: true, bufferSize: 1 << 16);

        string[] lines = FirstLines(OpenText);
        var layout = TextLayout.Of(lines);
        if (layout is { Separator: ',', Width: >= 4 } && layout.Sample.Any(row => row.Contains("-0")) && !layout.Sample.Any(row => row.Any(cell => cell.Contains('.'))))
        {
            throw new InvalidDataException("commas seem to separate both its columns and its decimals: save it with semicolons, or with decimal points");
        }

        var contents = new Contents($"text separated by {layout.Separator switch { '\t' => "tabs", TextRows.Blanks => "blanks", char other => $"'{other}'" }}")
        {
            Simulated = lines[..layout.PreambleLines].Any(line =>
                TextRows.IsComment(line) && line.TrimStart(' ', '#', '%').StartsWith(Contents.SimulatedMark, StringComparison.OrdinalIgnoreCase)),
        };
        List<Column[]> columns = [];
        foreach (int index in layout.NumericColumns)
        {
            string[] cells = [.. layout.Sample.Select(row => row.ElementAtOrDefault(index) ?? "")];
            string name = layout.Header.ElementAtOrDefault(index) is { Length: > 0 } title ? title : $"{index + 1}";
            var cell = new TextCell(index, file.Decimal ?? MarkOf(cells), MarkStated: file.Decimal is not null);
            string[] parts = cells.Any(text => TextNumber.ParseAnyhow(text) is (_, not null)) ? ["re", "im"] : [""];
            columns.Add(contents.Own(parts.Select(part => new TextColumn(Column.Join(name, part), OpenText, layout, cell, part) { Number = index + 1 })));
        }

        contents.Variables.Add(new Variable("", [.. columns]));
        return contents;
    }

    /// <summary>Null where the marks may as well group thousands, as in a column of 987 and 1,234.</summary>
    private static DecimalMark? MarkOf(string[] cells)
    {
        string[] marked = [.. cells.Where(cell => cell.AsSpan().ContainsAny('.', ',') && TextNumber.ParseAnyhow(cell) is not null)];
        bool Grouped(DecimalMark mark) => marked.All(cell => TextNumber.Ungrouped(cell, mark) is not null);
        if (marked.Length > 0 && (Grouped(DecimalMark.Point) || Grouped(DecimalMark.Comma))
            && cells.Except(marked).Any(cell => TextNumber.ParseAnyhow(cell) is ( >= 10 or <= -10, _)))
        {
            return null;
        }

        return 2 * marked.Count(cell => TextNumber.Parse(cell, DecimalMark.Comma) is not null) > marked.Length ? DecimalMark.Comma : DecimalMark.Point;
    }

    private static string[] FirstLines(Func<StreamReader> open)
    {
        using StreamReader text = open();
        var head = new char[SampleChars];
        using var sample = new StringReader(new string(head, 0, text.ReadBlock(head)));
        List<string> lines = [];
        while (lines.Count <= SampleLines && sample.ReadLine() is { } line)
        {
            lines.Add(line);
        }

        // The last line may be cut short.
        return [.. lines.SkipLast(lines.Count > 1 && !text.EndOfStream ? 1 : 0)];
    }
}
