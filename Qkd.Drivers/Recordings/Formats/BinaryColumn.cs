namespace Qkd.Drivers.Recordings.Formats;

/// <summary>Numbers at equal steps in a stream of bytes.</summary>
/// <param name="strides">In bytes, along each axis of the line's array.</param>
internal sealed class BinaryColumn(ArrayLine line, ElementPart part, ByteCursor cursor, long startByte, long[] strides) : ArrayColumn(line, part.Name)
{
    /// <summary>Whether other columns go on with the cursor, so that it stays open.</summary>
    public bool SharesCursor { get; init; }

    /// <summary>Adds an array that is stored without gaps.</summary>
    public static void AddArray(
        Contents contents, string name, long[] shape, bool fortranOrder, ElementType element, Func<Stream> open, long startByte)
    {
        long[] outer = ArrayLine.Strides(shape, fortranOrder, element.Bytes);
        contents.AddRecords(name, shape, fortranOrder, element, (line, part) =>
            new BinaryColumn(line, part, new ByteCursor(open), startByte, [.. outer, .. part.Strides]));
    }

    public override void Dispose()
    {
        if (!SharesCursor)
        {
            cursor.Dispose();
        }
    }

    protected override int ReadRun(long[] at, int axis, Span<float> values) =>
        part.Type.Read(cursor.Read, startByte + part.Offset + ArrayLine.Offset(at, strides), strides[axis], values);
}
