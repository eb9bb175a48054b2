namespace Qkd.Drivers.Recordings.Formats;

/// <summary>Numbers at equal steps in a stream of bytes.</summary>
internal sealed class BinaryColumn(string name, Func<Stream> open, NumberType type, long startByte, long strideBytes, long rounds) : Column(name)
{
    private const int BufferBytes = 1 << 17;

    private readonly ByteCursor cursor = new(open);
    private byte[]? buffer;

    /// <summary>The columns of one line of an array that is stored without gaps.</summary>
    public static IEnumerable<Column> Of(
        ArrayLine line, bool fortranOrder, IEnumerable<ElementPart> parts, int elementBytes, Func<Stream> open, long startByte)
    {
        (long first, long step) = line.InStorage(fortranOrder);
        return parts.Select(part => new BinaryColumn(
            Join(line.Name, part.Name), open, part.Type, startByte + first * elementBytes + part.Offset, step * elementBytes, line.Rounds));
    }

    public override int Read(long firstRound, Span<float> values)
    {
        buffer ??= new byte[BufferBytes];
        int count = (int)Math.Clamp(rounds - firstRound, 0, values.Length), atOnce = (int)Math.Max(1, BufferBytes / strideBytes);
        for (int done = 0; done < count; done += atOnce)
        {
            Span<float> next = values[done..Math.Min(count, done + atOnce)];
            Span<byte> bytes = buffer.AsSpan(0, (int)((next.Length - 1) * strideBytes + type.Bytes));
            cursor.Read(startByte + (firstRound + done) * strideBytes, bytes);
            type.Decode(bytes, (int)strideBytes, next);
        }

        return count;
    }

    public override void Dispose() => cursor.Dispose();
}
