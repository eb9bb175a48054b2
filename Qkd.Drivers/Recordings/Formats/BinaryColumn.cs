namespace Qkd.Drivers.Recordings.Formats;

/// <summary>Numbers at equal steps in a stream of bytes.</summary>
/// <param name="strides">In bytes, along each axis of the line's array.</param>
internal sealed class BinaryColumn(ArrayLine line, ElementPart part, Func<Stream> open, long startByte, long[] strides)
    : ArrayColumn(line, part.Name)
{
    private const int BufferBytes = 1 << 17;

    private readonly ByteCursor cursor = new(open);
    private byte[]? buffer;

    /// <summary>Adds an array that is stored without gaps.</summary>
    public static void AddArray(
        Contents contents, string name, long[] shape, bool fortranOrder, ElementType element, Func<Stream> open, long startByte)
    {
        long[] outer = ArrayLine.Strides(shape, fortranOrder, element.Bytes);
        contents.AddRecords(name, shape, fortranOrder, element, (line, part) =>
            new BinaryColumn(line, part, open, startByte, [.. outer, .. part.Strides]));
    }

    public override void Dispose()
    {
        cursor.Dispose();
        buffer = null;
    }

    protected override int ReadRun(long[] at, int axis, Span<float> values)
    {
        buffer ??= new byte[BufferBytes];
        int count = (int)Math.Clamp(BufferBytes / strides[axis], 1, values.Length), stride = count == 1 ? 0 : (int)strides[axis];
        Span<byte> bytes = buffer.AsSpan(0, (count - 1) * stride + part.Type.Bytes);
        cursor.Read(startByte + part.Offset + ArrayLine.Offset(at, strides), bytes);
        part.Type.Decode(bytes, stride, values[..count]);
        return count;
    }
}
