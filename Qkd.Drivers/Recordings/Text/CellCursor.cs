using Qkd.Drivers.Recordings.Formats;

namespace Qkd.Drivers.Recordings.Text;

/// <summary>Walks forwards through the cells of lines of any length, with one buffer. Brackets and quotes keep a cell together.</summary>
internal sealed class CellCursor(TextReader text, char separator) : IDisposable
{
    private const int LongestCell = 256;

    private readonly char[] buffer = new char[1 << 15], cell = new char[LongestCell];
    private int at, end;

    /// <summary>From 1.</summary>
    public long Line { get; private set; } = 1;

    /// <summary>How many cells of the line have been passed.</summary>
    public long Cells { get; private set; }

    /// <summary>The cell last passed.</summary>
    public ReadOnlySpan<char> Cell => cell.AsSpan(0, CellLength).Trim();

    public bool AtEnd => Peek() < 0;

    private int CellLength { get; set; }

    /// <summary>Passes the rest of the line, and returns its start.</summary>
    public ReadOnlySpan<char> NextLine()
    {
        int kept = 0;
        while (Peek() is not (< 0 or '\r' or '\n'))
        {
            ReadOnlySpan<char> rest = buffer.AsSpan(at..end);
            int length = rest.IndexOfAny('\r', '\n') is >= 0 and int found ? found : rest.Length, copied = Math.Min(length, LongestCell - kept);
            rest[..copied].CopyTo(cell.AsSpan(kept));
            (at, kept) = (at + length, kept + copied);
        }

        Pass('\r');
        Pass('\n');
        (Line, Cells) = (Line + 1, 0);
        return cell.AsSpan(0, kept);
    }

    /// <summary>False at the end of the line.</summary>
    public bool NextCell()
    {
        while (Pass(' ') || (separator == TextRows.Blanks && Pass('\t')))
        {
        }

        if (Peek() is < 0 or '\r' or '\n')
        {
            return false;
        }

        (int length, int depth, bool quoted) = (0, 0, false);
        for (int next; (next = Peek()) is not (< 0 or '\r' or '\n');)
        {
            at++;
            if (depth <= 0 && !quoted && (next == separator || (separator == TextRows.Blanks && next == '\t')))
            {
                break;
            }

            depth += next == '(' ? 1 : next == ')' ? -1 : 0;
            quoted ^= next == '"';

            // What does not fit is no number, and must not pass for one.
            cell[Math.Min(length, LongestCell - 1)] = length < LongestCell ? (char)next : '…';
            length += next == '"' ? 0 : 1;
        }

        (CellLength, Cells) = (Math.Min(length, LongestCell), Cells + 1);
        return true;
    }

    /// <summary>Goes forwards to a cell, counted from 0. It is empty beyond the line's end.</summary>
    public ReadOnlySpan<char> Seek(long line, long index)
    {
        while (Line < line)
        {
            NextLine();
        }

        while (Cells <= index && NextCell())
        {
        }

        return Cells > index ? Cell : [];
    }

    public void Dispose() => text.Dispose();

    private int Peek()
    {
        if (at == end)
        {
            (at, end) = (0, text.Read(buffer));
        }

        return at < end ? buffer[at] : -1;
    }

    private bool Pass(char letter)
    {
        bool found = Peek() == letter;
        at += found ? 1 : 0;
        return found;
    }
}

/// <summary>One part of an array that is written out as text.</summary>
/// <param name="placeOf">The line of an element, and its cell there.</param>
internal sealed class CellColumn(
    ArrayLine line, string part, ForwardReaders<CellCursor> cursors, TextCell cell, Func<long[], (long Line, long Cell)> placeOf) : ArrayColumn(line, part)
{
    private readonly string part = part;

    public override void Dispose()
    {
        // All columns of the file share the cursors.
    }

    protected override int ReadRun(long[] at, int axis, Span<float> values)
    {
        long[] next = [.. at];
        (long Line, long Cell) first = placeOf(at);
        CellCursor cursor = cursors.Nearest(each => each.Line == first.Line ? first.Cell - each.Cells : (first.Line - each.Line) * 1e12 - each.Cells);
        for (int i = 0; i < values.Length; i++, next[axis]++)
        {
            (long row, long index) = placeOf(next);
            values[i] = cell.Value(Notations.OfCell(cursor.Seek(row, index)), part, row, index + 1);
        }

        return values.Length;
    }
}
