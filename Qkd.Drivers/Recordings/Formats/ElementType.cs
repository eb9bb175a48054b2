namespace Qkd.Drivers.Recordings.Formats;

/// <summary>One real number within an array's element, or an array of them where a record's field is one.</summary>
/// <param name="Name">Empty where the element is that number alone.</param>
internal sealed record ElementPart(string Name, NumberType Type, long Offset)
{
    /// <summary>The name of the field that is an array.</summary>
    public string Field { get; init; } = "";

    public long[] Shape { get; init; } = [];

    /// <summary>In bytes, along each axis of the shape.</summary>
    public long[] Strides { get; init; } = [];
}

/// <summary>An array's element: its size, and the numbers in it. Text and other things only take up room.</summary>
internal sealed record ElementType(long Bytes, ElementPart[] Parts)
{
    public const int MaxBytes = 1 << 28, MaxDepth = 16;

    public static ElementType Of(NumberType type, bool complex = false) =>
        complex ? new(2 * type.Bytes, [new("re", type, 0), new("im", type, type.Bytes)]) : new(type.Bytes, [new("", type, 0)]);

    public static ElementType Record(long bytes, IEnumerable<(string Name, long Offset, ElementType Type)> fields) => new(Bounded(bytes),
    [
        .. fields.SelectMany(field => field.Type.Parts.Select(part => part.Shape.Length == 0
            ? part with { Name = Column.Join(field.Name, part.Name), Offset = field.Offset + part.Offset }
            : part with { Field = Column.Join(field.Name, part.Field), Offset = field.Offset + part.Offset })),
    ]);

    /// <summary>An array of this element, in C order.</summary>
    public ElementType Repeated(long[] shape) => new(Bounded(Bytes * ArrayLine.Elements(shape)),
    [
        .. Parts.Select(part => part with
        {
            Shape = [.. shape, .. part.Shape],
            Strides = [.. ArrayLine.Strides(shape, fortranOrder: false, Bytes), .. part.Strides],
        }),
    ]);

    private static long Bounded(double bytes) => bytes <= MaxBytes
        ? (long)bytes
        : throw new InvalidDataException($"one of its records has {bytes:F0} bytes: at most {MaxBytes} are read");
}
