using Qkd.Drivers.Recordings.Formats;

namespace Qkd.Drivers.Recordings.Hdf5;

internal enum TypeClass
{
    Integer,
    Float,
    Time,
    String,
    Bits,
    Opaque,
    Compound,
    Reference,
    Enumeration,
    VariableLength,
    Array,
    Complex,
}

/// <summary>Finds the numbers in an HDF5 type. One with padding bits or a format other than IEEE's counts as none.</summary>
internal static class Datatypes
{
    public static TypeClass ClassOf(Fields type) => (TypeClass)(type.Ahead().Byte() & 15);

    public static ElementType Read(Fields type, int depth = 0)
    {
        (TypeClass kind, int version, int bits, long bytes) = (ClassOf(type), type.Byte() >> 4, (int)type.Number(3), type.Word());
        Fields.Require(depth < ElementType.MaxDepth && bytes > 0);
        ElementType Inner() => Read(type, depth + 1);
        ElementType Without(object _) => new(bytes, []);
        ElementType element = kind switch
        {
            TypeClass.Integer or TypeClass.Bits or TypeClass.Float => Number(type, kind, bits, bytes) is { } number ? ElementType.Of(number) : new(bytes, []),
            TypeClass.String or TypeClass.Reference => new(bytes, []),
            TypeClass.Time => Without(type.Skip(2)),
            TypeClass.Opaque => Without(type.Skip(bits & 0xFF)),
            TypeClass.VariableLength => Without(Inner()),
            TypeClass.Compound => ElementType.Record(bytes, type.Many(bits & 0xFFFF, () => Member(type, version, bytes, Inner))),
            TypeClass.Enumeration => Enumeration(type, version, bits & 0xFFFF, Inner()),
            TypeClass.Array => ArrayOf(type, version, Inner),
            TypeClass.Complex => Inner().Parts is [{ Type: var part }] && bits == 1 ? ElementType.Of(part, complex: true) : new(bytes, []),
            _ => throw Fields.Damaged(),
        };
        return element.Bytes == bytes ? element : throw Fields.Damaged();
    }

    private static NumberType? Number(Fields type, TypeClass kind, int bits, long bytes)
    {
        const int BigEndian = 1, Signed = 8, VaxOrder = 0x40;
        bool whole = (type.Short(), type.Short()) == (0, 8 * bytes), big = (bits & BigEndian) != 0;
        if (kind != TypeClass.Float)
        {
            return whole ? NumberType.Find(kind == TypeClass.Integer && (bits & Signed) != 0 ? 'i' : 'u', bytes, big) : null;
        }

        (int exponentBits, int mantissaBits, long bias) = (type.Skip(1).Byte(), type.Skip(1).Byte(), type.Word());
        bool ieee = (bytes, exponentBits, mantissaBits, bias) is (2, 5, 10, 15) or (4, 8, 23, 127) or (8, 11, 52, 1023);
        return whole && ieee && (bits & VaxOrder) == 0 ? NumberType.Find('f', bytes, big) : null;
    }

    private static (string, long, ElementType) Member(Fields type, int version, long recordBytes, Func<ElementType> inner)
    {
        (string name, long offset) = (type.Name(version < 3 ? 8 : 1), type.Number(version < 3 ? 4 : Fields.WidthFor(recordBytes)));
        int rank = version == 1 ? type.Byte() : 0;
        long[] shape = version == 1 ? [.. type.Skip(11).Many(4, type.Word).Take(rank)] : [];
        ElementType member = inner().Repeated(shape);
        return offset + member.Bytes <= recordBytes ? (name, offset, member) : throw Fields.Damaged();
    }

    // Labels are read as the numbers that they stand for.
    private static ElementType Enumeration(Fields type, int version, int labels, ElementType number)
    {
        type.Skip(type.Many(labels, () => type.Name(version < 3 ? 8 : 1)).Length * number.Bytes);
        return number;
    }

    private static ElementType ArrayOf(Fields type, int version, Func<ElementType> inner)
    {
        int rank = type.Byte();
        long[] shape = type.Skip(version < 3 ? 3 : 0).Many(rank, type.Word);
        type.Skip(version < 3 ? 4 * rank : 0);
        return inner().Repeated(shape);
    }
}
