using System.Buffers.Binary;
using System.IO.Compression;
using System.Text;

namespace Qkd.Drivers.Recordings.Formats;

/// <summary>MATLAB's format of versions 5 to 7: tagged elements, each variable perhaps compressed. Version 7.3 is HDF5.</summary>
/// <param name="cursor">Reads the bytes that hold the variable: the file, or its decompressed element.</param>
internal sealed class Mat5(Contents contents, ByteCursor cursor, Func<Stream> open, bool bigEndian)
{
    private const uint Matrix = 14, Compressed = 15, ComplexFlag = 0x800;
    private const int CellClass = 1, StructClass = 2, FirstNumericClass = 6, LastNumericClass = 15, ObjectClass = 17;
    private const int HeaderBytes = 128, MaxDepth = 8, MaxDescriptionBytes = 1 << 16;

    private int members;

    public static bool Claims(ReadOnlySpan<byte> head) => head.StartsWith("MATLAB"u8) && !head.StartsWith("MATLAB 7.3"u8)
        && head.Length >= HeaderBytes && head[..HeaderBytes] is [.., (byte)'I', (byte)'M'] or [.., (byte)'M', (byte)'I'];

    public static Contents Open(ByteSource source) => new Contents("MATLAB .mat").Filled(contents =>
    {
        bool bigEndian = source.Head(HeaderBytes)[^2] == 'M';
        Mat5 ReaderOf(Func<Stream> bytes)
        {
            var shared = new ByteCursor(bytes);
            contents.Keep(shared);
            return new Mat5(contents, shared, bytes, bigEndian);
        }

        Mat5 file = ReaderOf(source.Open);
        for (long at = HeaderBytes; at < source.Length;)
        {
            Element element = file.ElementAt(at);
            ByteSource packed = source.Slice("", (element.Start, element.Bytes));
            if (element.Type == Compressed)
            {
                ReaderOf(() => new ZLibStream(packed.Open(), CompressionMode.Decompress)).AddUnpacked();
            }
            else
            {
                file.AddVariable(element, null, 0);
            }

            at = element.Type == Compressed ? element.Start + element.Bytes : element.Next;
        }
    });

    private static InvalidDataException Damaged() => new("its MATLAB structure is damaged");

    private void AddUnpacked()
    {
        AddVariable(ElementAt(0), null, 0);
        cursor.Dispose();
    }

    private void AddVariable(Element matrix, string? fieldName, int depth)
    {
        if (++members > Contents.MaxColumns)
        {
            throw new InvalidDataException($"it holds more than {Contents.MaxColumns} cells and fields: save the rounds as one array");
        }

        if (matrix.Type != Matrix)
        {
            throw Damaged();
        }

        if (matrix.Bytes == 0)
        {
            return;
        }

        Element flagsElement = ElementAt(matrix.Start);
        uint flags = Words(flagsElement) is [uint first, ..] ? first : throw Damaged();
        uint kind = flags & 0xFF;
        if (kind is not (CellClass or StructClass or (>= FirstNumericClass and <= LastNumericClass)))
        {
            if (kind == ObjectClass)
            {
                contents.Unusable.Add("MATLAB's tables and other objects are not read: save table2array(T), or use writetable");
            }

            return;
        }

        Element extents = ElementAt(flagsElement.Next);
        long[] shape = [.. Words(extents).Select(extent => (long)extent)];
        Element label = ElementAt(extents.Next);
        string name = fieldName ?? Encoding.UTF8.GetString(Description(label));
        if (kind >= FirstNumericClass)
        {
            AddNumbers(name, shape, ElementAt(label.Next), (flags & ComplexFlag) != 0, depth);
        }
        else if (depth < MaxDepth && name.Length > 0)
        {
            AddMembers(name, ArrayLine.Elements(shape), label, kind == StructClass, depth);
        }
    }

    // Cells and the elements of a struct array are named by their index from 1, and each element holds all its fields in turn.
    private void AddMembers(string name, double count, Element last, bool hasFields, int depth)
    {
        string[] fields = [""];
        if (hasFields)
        {
            last = ElementAt(last.Next);
            int nameBytes = Words(last) is [< MaxDescriptionBytes and uint bytes] ? (int)Math.Max(1, bytes) : throw Damaged();
            last = ElementAt(last.Next);
            fields = [.. Description(last).Chunk(nameBytes).Select(field => Encoding.UTF8.GetString(field).Split('\0')[0])];
        }

        (int variables, int unusable) = (contents.Variables.Count, contents.Unusable.Count);
        for (long index = 0; index < count && fields.Length > 0; index++)
        {
            if (index == Column.MaxPerTable && contents.Variables.Count == variables)
            {
                contents.Unusable.RemoveRange(unusable, contents.Unusable.Count - unusable);
                contents.Unusable.Add($"'{name}' holds no array in its elements. If each is a round, save [{name}{(hasFields ? $".{fields[0]}" : "{:}")}]");
                return;
            }

            foreach (string field in fields)
            {
                last = ElementAt(last.Next);
                AddVariable(last, Column.Join(Column.Join(name, count > 1 ? $"{index + 1}" : ""), field), depth + 1);
            }
        }
    }

    // The parts lie one after the other, and MATLAB stores each in the smallest type that holds it.
    private void AddNumbers(string name, long[] shape, Element real, bool complex, int depth)
    {
        (string Name, Element Data)[] parts = complex ? [("re", real), ("im", ElementAt(real.Next))] : [("", real)];
        if (parts.Any(part => ArrayLine.Elements(shape) * TypeOf(part.Data).Bytes != part.Data.Bytes))
        {
            throw Damaged();
        }

        // A variable without a name holds the insides of objects.
        if (name.Length > 0)
        {
            // The cells of one variable are unpacked in one go, so each goes on where the last has stopped.
            contents.AddArray(name, shape, fortranOrder: true, line => parts.Select(part => new BinaryColumn(
                line, new ElementPart(part.Name, TypeOf(part.Data), 0), depth > 0 ? cursor : new ByteCursor(open), part.Data.Start,
                ArrayLine.Strides(shape, fortranOrder: true, TypeOf(part.Data).Bytes))
            { SharesCursor = depth > 0 }));
        }
    }

    private NumberType TypeOf(Element data) => data.Type switch
    {
        >= 1 and <= 6 => new(data.Type % 2 == 1 ? 'i' : 'u', 1 << (int)(data.Type - 1) / 2, bigEndian),
        7 or 9 => new('f', data.Type == 7 ? 4 : 8, bigEndian),
        12 or 13 => new(data.Type == 12 ? 'i' : 'u', 8, bigEndian),
        _ => throw Damaged(),
    };

    // An element of up to four bytes shares eight with its tag. Its data are not read here, so that reading never turns back.
    private Element ElementAt(long at)
    {
        uint tag = Word(cursor.Read(at, 4));
        if (tag >> 16 != 0)
        {
            return new Element(tag & 0xFFFF, at + 4, tag >> 16, at + 8);
        }

        long bytes = Word(cursor.Read(at + 4, 4));
        return new Element(tag, at + 8, bytes, at + 8 + (bytes + 7) / 8 * 8);
    }

    private byte[] Description(Element element) =>
        element.Bytes <= MaxDescriptionBytes ? cursor.Read(element.Start, (int)element.Bytes) : throw Damaged();

    private uint[] Words(Element element) => element.Bytes % 4 == 0 ? [.. Description(element).Chunk(4).Select(Word)] : throw Damaged();

    private uint Word(byte[] bytes) => bigEndian ? BinaryPrimitives.ReadUInt32BigEndian(bytes) : BinaryPrimitives.ReadUInt32LittleEndian(bytes);

    private sealed record Element(uint Type, long Start, long Bytes, long Next);
}
