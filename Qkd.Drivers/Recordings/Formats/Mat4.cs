using System.Buffers.Binary;
using System.Text;

namespace Qkd.Drivers.Recordings.Formats;

/// <summary>MATLAB's version 4, which instruments still write: matrices one after the other, each behind five numbers and a name.</summary>
internal static class Mat4
{
    private const int HeaderBytes = 20, LongestName = 256;

    private static readonly (char Kind, int Bytes)[] Precisions = [('f', 8), ('f', 4), ('i', 4), ('i', 2), ('u', 2), ('u', 1)];

    /// <summary>There is no signature, so the first header and its name must make sense.</summary>
    public static bool Claims(ReadOnlySpan<byte> head) => head.Length > HeaderBytes && Parse(head) is { } first
        && head.Length >= HeaderBytes + first.NameBytes && char.IsAsciiLetter((char)head[HeaderBytes]) && head[HeaderBytes + first.NameBytes - 1] == 0;

    public static Contents Open(ByteSource source) => new Contents("MATLAB .mat, version 4").Filled(contents =>
    {
        using var cursor = new ByteCursor(source.Open);
        for (long at = 0; at < source.Length;)
        {
            Header header = Parse(cursor.Read(at, HeaderBytes)) ?? throw new InvalidDataException("its MATLAB structure is damaged");
            string name = Encoding.UTF8.GetString(cursor.Read(at + HeaderBytes, header.NameBytes)).TrimEnd('\0');
            string[] parts = header.Complex ? ["re", "im"] : [""];
            long start = at + HeaderBytes + header.NameBytes;
            double needed = ArrayLine.Elements(header.Shape) * header.Type.Bytes;
            long partBytes = parts.Length * needed <= source.Length - start ? (long)needed : throw new EndOfStreamException();
            long[] strides = ArrayLine.Strides(header.Shape, fortranOrder: true, header.Type.Bytes);
            if (header.Numeric)
            {
                contents.AddArray(name, header.Shape, fortranOrder: true, line => parts.Select((part, index) =>
                    new BinaryColumn(line, new ElementPart(part, header.Type, index * partBytes), new ByteCursor(source.Open), start, strides)));
            }

            at = start + parts.Length * partBytes;
        }
    });

    // The first number's decimal digits tell the byte order, a zero, the precision, and whether it is numbers, text or sparse.
    private static Header? Parse(ReadOnlySpan<byte> bytes)
    {
        bool bigEndian = BinaryPrimitives.ReadUInt32LittleEndian(bytes) >= 1000;
        var words = new int[5];
        for (int i = 0; i < words.Length; i++)
        {
            words[i] = bigEndian ? BinaryPrimitives.ReadInt32BigEndian(bytes[(4 * i)..]) : BinaryPrimitives.ReadInt32LittleEndian(bytes[(4 * i)..]);
        }

        (int precision, int kind) = Math.DivRem(words[0] - (bigEndian ? 1000 : 0), 10);
        return (precision, kind) is ( >= 0 and <= 5, >= 0 and <= 2) && words is [_, >= 0, >= 0, 0 or 1, > 1 and <= LongestName]
            ? new Header(new(Precisions[precision].Kind, Precisions[precision].Bytes, bigEndian), kind == 0, [words[1], words[2]], words[3] == 1, words[4])
            : null;
    }

    private sealed record Header(NumberType Type, bool Numeric, long[] Shape, bool Complex, int NameBytes);
}
