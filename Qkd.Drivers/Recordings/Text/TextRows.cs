using System.Text.RegularExpressions;
using nietras.SeparatedValues;
using Qkd.Drivers.Recordings.Formats;

namespace Qkd.Drivers.Recordings.Text;

/// <summary>Walks the rows of a text table, past comments and empty rows. Sep does the splitting and the quotes.</summary>
internal sealed partial class TextRows : IDisposable
{
    /// <summary>As a separator, any run of spaces and tabs.</summary>
    public const char Blanks = ' ';

    /// <summary>A separator that does not occur, for one column with decimal commas.</summary>
    public const char None = '~';

    private readonly TextReader text;
    private readonly SepReader reader;
    private readonly bool byBlanks;
    private readonly Range[] words = new Range[Column.MaxPerTable + 2];

    /// <param name="linesBefore">Lines of the file that were read from the text already.</param>
    public TextRows(TextReader text, char separator, long linesBefore = 0)
    {
        (this.text, Line, byBlanks) = (text, linesBefore, separator == Blanks);
        var options = new SepReaderOptions(Sep.New(separator))
        {
            HasHeader = false,
            DisableColCountCheck = true,
            DisableQuotesParsing = byBlanks,
            Unescape = !byBlanks,
            Trim = byBlanks ? SepTrim.None : SepTrim.All,
        };
        try
        {
            reader = options.From(text);
        }
        catch (NotSupportedException error)
        {
            text.Dispose();
            throw Endless(error);
        }
    }

    /// <summary>Sees each comment and its line.</summary>
    public Action<string, long>? CheckComment { get; init; }

    public long Line { get; private set; }

    /// <summary>Cells up to the last that is not empty.</summary>
    public int Count { get; private set; }

    /// <summary>Empty beyond the row's end.</summary>
    public ReadOnlySpan<char> this[int index] =>
        index >= Count ? [] : byBlanks ? reader.Current.Span[words[index]].Trim('"') : reader.Current[index].Span;

    /// <summary>A spreadsheet's error, such as #N/A or #DIV/0!, is a missing value and no comment.</summary>
    public static bool IsComment(ReadOnlySpan<char> line) =>
        line.TrimStart(" \t\"") is (['#' or '%' or '!', ..] or ['/', '/', ..] or ['`', '`', '`', ..]) and var start && !SpreadsheetError().IsMatch(start);

    public static string[] Split(string line, char separator)
    {
        using var rows = new TextRows(new StringReader(line), separator);
        return rows.MoveNext() ? [.. Enumerable.Range(0, rows.Count).Select(index => rows[index].Trim().ToString())] : [];
    }

    public bool MoveNext()
    {
        while (Advance())
        {
            SepReader.Row row = reader.Current;
            Line++;
            if (row.Span.ContainsAny('\r', '\n'))
            {
                throw new InvalidDataException($"line {Line} opens a quote that it does not close");
            }

            if (IsComment(row.Span))
            {
                CheckComment?.Invoke(row.Span.ToString(), Line);
                continue;
            }

            Count = byBlanks ? row.Span.SplitAny(words, " \t", StringSplitOptions.RemoveEmptyEntries) : row.ColCount;
            while (Count > 0 && this[Count - 1].IsWhiteSpace())
            {
                Count--;
            }

            if (Count > 0)
            {
                return true;
            }
        }

        return false;
    }

    public void Dispose()
    {
        reader.Dispose();
        text.Dispose();
    }

    private bool Advance()
    {
        try
        {
            return reader.MoveNext();
        }
        catch (NotSupportedException error)
        {
            throw Endless(error);
        }
    }

    // Sep gives up on a row of many megabytes.
    private InvalidDataException Endless(Exception error) =>
        new($"the row after line {Line} does not end: it may open a quote that is never closed", error);

    [GeneratedRegex("""^#(N/A|NV|[A-Z/0]+[!?])($|[,;|"\s])""")]
    private static partial Regex SpreadsheetError();
}
