using System.Text;
using Qkd.Drivers.Recordings.Formats;

namespace Qkd.Drivers.Recordings.Text;

/// <summary>Tells text from other bytes, and which kind it is: Octave's, a quadrature or frame a line, or a round a line.</summary>
internal static class TextFile
{
    private const int SampleRows = 400, MostLines = 2000, SampleChars = 1 << 17;

    /// <summary>The encoding to assume unless a byte-order mark says otherwise; null if the bytes are no text.</summary>
    public static Encoding? EncodingOf(byte[] head)
    {
        Encoding encoding = head switch
        {
            [not 0, 0, not 0, 0, ..] => Encoding.Unicode,
            [0, not 0, 0, not 0, ..] => Encoding.BigEndianUnicode,
            _ => Encoding.UTF8,
        };
        return Decoded(head, encoding).Any(letter => letter < ' ' && !char.IsWhiteSpace(letter)) ? null : encoding;
    }

    /// <summary>Raw samples may all be printable, but they do not consist of digits and separators.</summary>
    public static bool IsSurelyText(ByteSource source, byte[] head, Encoding encoding)
    {
        string text = Decoded(head, encoding), end = text[(text.Length / 2)..];
        return source.Extension is ".csv" or ".tsv" or ".txt" or ".lvm"
            || (end.Any("\r\n\t ,;".Contains) && 20 * end.Count("0123456789+-.,;eEij()\"\t\r\n ".Contains) >= 19 * end.Length);
    }

    public static Contents Open(RecordingFile file, Func<TextReader> open) => new Contents("Octave's text").Filled(contents =>
    {
        if (OctaveText.Claims(FirstLines(open, out _)))
        {
            new OctaveText(contents, open).AddVariables();
            return;
        }

        char separator = AddTable(contents, "", file, open);
        contents.Format = separator == TextRows.None ? "text with decimal commas"
            : $"text separated by {separator switch { '\t' => "tabs", TextRows.Blanks => "blanks", _ => $"'{separator}'" }}";
    });

    /// <summary>Returns the separator.</summary>
    public static char AddTable(Contents contents, string name, RecordingFile file, Func<TextReader> open, char? separator = null)
    {
        string[] lines = FirstLines(open, out bool whole);
        contents.Simulated |= lines.TakeWhile(line => !char.IsAsciiDigit(line.TrimStart(' ', '\t', '-', '+', '(', '"').FirstOrDefault())).Any(line =>
            TextRows.IsComment(line) && line.TrimStart(' ', '#', '%').StartsWith(Contents.SimulatedMark, StringComparison.OrdinalIgnoreCase));
        if (WideText.SeparatorOf(lines, whole, separator) is char between)
        {
            WideText.Add(contents, name, file, open, between);
            return between;
        }

        // The last line may be cut short.
        lines = whole || lines.Length == 1 ? lines : lines[..^1];
        return lines.TakeLast(32).Any(line => !TextRows.IsComment(line) && Notations.Rewrite(line) != line)
            ? TextTable.Add(contents, name, file, () => new RewritingReader(open()), [.. lines.Select(Notations.Rewrite)], separator)
            : TextTable.Add(contents, name, file, open, lines, separator);
    }

    private static string Decoded(byte[] head, Encoding encoding)
    {
        using var text = new StreamReader(new MemoryStream(head), encoding);
        return text.ReadToEnd();
    }

    private static string[] FirstLines(Func<TextReader> open, out bool whole)
    {
        using TextReader text = open();
        var head = new char[SampleChars];
        int count = text.ReadBlock(head);
        using var sample = new StringReader(new string(head, 0, count));
        List<string> lines = [];
        for (int rows = 0; rows <= SampleRows && lines.Count <= MostLines && sample.ReadLine() is { } line;)
        {
            lines.Add(line);
            rows += TextRows.IsComment(line) || char.IsLetter(line.TrimStart('"').FirstOrDefault()) ? 0 : 1;
        }

        whole = count < SampleChars && sample.Peek() < 0;
        return [.. lines];
    }
}
