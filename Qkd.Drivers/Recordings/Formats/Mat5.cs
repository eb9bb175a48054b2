using System.Buffers.Binary;
using System.IO.Compression;
using System.Text;

namespace Qkd.Drivers.Recordings.Formats;

/// <summary>MATLAB's format of versions 5 to 7: tagged elements, each variable perhaps compressed. Version 7.3 is HDF5.</summary>
/// <param name="open">Opens the bytes that hold the variable: the file, or its decompressed element.</param>
internal sealed class Mat5(Contents contents, Func<Stream> open, bool bigEndian) : IDisposable
{
    public const int HeaderBytes = 128;

    private const uint Matrix = 14, Compressed = 15, ComplexFlag = 0x800;
    private const int StructClass = 2, FirstNumericClass = 6, LastNumericClass = 15;
    private const int MaxDepth = 8, MaxDescriptionBytes = 1 << 16;

    private readonly ByteCursor cursor = new(open);

    public static Contents Open(string path) => new Contents("MATLAB .mat").Filled(contents =>
    {
        using var header = new ByteCursor(() => File.OpenRead(path));
        bool bigEndian = header.Read(HeaderBytes - 2, 1)[0] == 'M';
        using var file = new Mat5(contents, () => File.OpenRead(path), bigEndian);
        for (long at = HeaderBytes, length = new FileInfo(path).Length; at < length;)
        {
            Element element = file.ElementAt(at);
            if (element.Start + element.Bytes > length)
            {
                throw new EndOfStreamException();
            }

            if (element.Type == Compressed)
            {
                using var inner = new Mat5(contents, () => Decompress(path, element.Start), bigEndian);
                inner.AddVariable(inner.ElementAt(0), null, 0);
            }
            else
            {
                file.AddVariable(element, null, 0);
            }

            at = element.Type == Compressed ? element.Start + element.Bytes : element.Next;
        }
    });

    public void Dispose() => cursor.Dispose();

    private static ZLibStream Decompress(string path, long start)
    {
        FileStream file = File.OpenRead(path);
        file.Position = start;
        return new ZLibStream(file, CompressionMode.Decompress);
    }

    private static InvalidDataException Damaged() => new("its MATLAB structure is damaged");

    private void AddVariable(Element matrix, string? fieldName, int depth)
    {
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
        if ((flags & 0xFF) is not (StructClass or (>= FirstNumericClass and <= LastNumericClass)))
        {
            return;
        }

        Element extents = ElementAt(flagsElement.Next);
        long[] shape = [.. Words(extents).Select(extent => (long)extent)];
        Element label = ElementAt(extents.Next);
        string name = fieldName ?? Encoding.UTF8.GetString(Description(label));
        if ((flags & 0xFF) != StructClass)
        {
            AddNumbers(name, shape, ElementAt(label.Next), (flags & ComplexFlag) != 0);
        }
        else if (shape is [1, 1] && depth < MaxDepth)
        {
            AddFields(name, ElementAt(label.Next), depth);
        }
    }

    private void AddFields(string name, Element width, int depth)
    {
        int nameBytes = Words(width) is [> 0 and < MaxDescriptionBytes and uint bytes] ? (int)bytes : throw Damaged();
        Element element = ElementAt(width.Next);
        foreach (byte[] field in Description(element).Chunk(nameBytes))
        {
            element = ElementAt(element.Next);
            AddVariable(element, Column.Join(name, Encoding.UTF8.GetString(field).TrimEnd('\0')), depth + 1);
        }
    }

    // The parts lie one after the other, and MATLAB stores each in the smallest type that holds it.
    private void AddNumbers(string name, long[] shape, Element real, bool complex)
    {
        (string Name, Element Data)[] parts = complex ? [("re", real), ("im", ElementAt(real.Next))] : [("", real)];
        if (parts.Any(part => shape.Aggregate((double)TypeOf(part.Data).Bytes, (bytes, extent) => bytes * extent) != part.Data.Bytes))
        {
            throw Damaged();
        }

        // A variable without a name holds the insides of objects.
        if (name.Length > 0)
        {
            contents.AddArray(name, shape, fortranOrder: true, line => parts.Select(part => new BinaryColumn(
                line, new ElementPart(part.Name, TypeOf(part.Data), 0), open, part.Data.Start, ArrayLine.Strides(shape, true, TypeOf(part.Data).Bytes))));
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

    private byte[] Description(Element element) => element.Bytes <= MaxDescriptionBytes ? cursor.Read(element.Start, (int)element.Bytes) : throw Damaged();

    private uint[] Words(Element element) => element.Bytes % 4 == 0 ? [.. Description(element).Chunk(4).Select(Word)] : throw Damaged();

    private uint Word(byte[] bytes) => bigEndian ? BinaryPrimitives.ReadUInt32BigEndian(bytes) : BinaryPrimitives.ReadUInt32LittleEndian(bytes);

    private sealed record Element(uint Type, long Start, long Bytes, long Next);
}
