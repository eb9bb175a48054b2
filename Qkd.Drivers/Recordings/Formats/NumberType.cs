using System.Buffers;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text.RegularExpressions;

namespace Qkd.Drivers.Recordings.Formats;

/// <summary>How one real number is stored.</summary>
/// <param name="Kind">f, i or u, as in NumPy.</param>
internal sealed record NumberType(char Kind, int Bytes, bool BigEndian)
{
    private const int BufferBytes = 1 << 17;

    public static NumberType? Find(char kind, long bytes, bool bigEndian) =>
        (kind, bytes) is ('f', 2 or 4 or 8) or ('i' or 'u', 1 or 2 or 4 or 8) ? new(kind, (int)bytes, bigEndian) : null;

    /// <summary>Reads numbers that stand a stride apart, as many as one buffer holds, and returns how many.</summary>
    public int Read(ByteReader source, long start, long stride, Span<float> values)
    {
        int count = (int)Math.Clamp(BufferBytes / stride, 1, values.Length), step = count == 1 ? 0 : (int)stride;
        byte[] buffer = ArrayPool<byte>.Shared.Rent(BufferBytes);
        Span<byte> bytes = buffer.AsSpan(0, (count - 1) * step + Bytes);
        source(start, bytes);
        Decode(bytes, step, values[..count]);
        ArrayPool<byte>.Shared.Return(buffer);
        return count;
    }

    /// <summary>Converts the numbers that stand a stride apart. It may reorder their bytes in place.</summary>
    public void Decode(Span<byte> bytes, int stride, Span<float> values)
    {
        for (int i = 0; BigEndian && i < values.Length; i++)
        {
            bytes.Slice(i * stride, Bytes).Reverse();
        }

        Converter convert = (Kind, Bytes) switch
        {
            ('f', 2) => Convert<Half>,
            ('f', 4) => Convert<float>,
            ('f', _) => Convert<double>,
            ('i', 1) => Convert<sbyte>,
            ('i', 2) => Convert<short>,
            ('i', 4) => Convert<int>,
            ('i', _) => Convert<long>,
            (_, 1) => Convert<byte>,
            (_, 2) => Convert<ushort>,
            (_, 4) => Convert<uint>,
            _ => Convert<ulong>,
        };
        int done = DecodeVectors(bytes, stride, values);
        convert(bytes[Math.Min(bytes.Length, done * stride)..], stride, values[done..]);
    }

    private delegate void Converter(ReadOnlySpan<byte> bytes, int stride, Span<float> values);

    /// <summary>The types of digitisers, alone or as two interleaved channels. Returns how many values it has converted.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int DecodeVectors(ReadOnlySpan<byte> bytes, int stride, Span<float> values)
    {
        if ((Kind, Bytes, stride) is ('f', 4, 4))
        {
            MemoryMarshal.Cast<byte, float>(bytes)[..values.Length].CopyTo(values);
            return values.Length;
        }

        if (Kind == 'f' || Bytes > 2 || stride is not (1 or 2 or 4))
        {
            return 0;
        }

        // Each number is brought into the low bytes of a 32-bit lane, and shifts then drop whatever lies above it.
        ReadOnlySpan<Vector<byte>> source = MemoryMarshal.Cast<byte, Vector<byte>>(bytes);
        Span<Vector<float>> target = MemoryMarshal.Cast<float, Vector<float>>(values);
        int each = 4 / stride, count = Math.Min(source.Length, target.Length / each), spare = 32 - 8 * Bytes;
        var mask = new Vector<int>(Kind == 'i' ? -1 : (1 << 8 * Bytes) - 1);
        for (int i = 0; i < count; i++)
        {
            if (stride == 4)
            {
                target[i] = Lanes(Vector.AsVectorUInt32(source[i]), spare, mask);
                continue;
            }

            Vector<ushort> low = stride == 2 ? Vector.AsVectorUInt16(source[i]) : Vector.WidenLower(source[i]);
            target[each * i] = Lanes(Vector.WidenLower(low), spare, mask);
            target[each * i + 1] = Lanes(Vector.WidenUpper(low), spare, mask);
            if (stride == 1)
            {
                Vector<ushort> high = Vector.WidenUpper(source[i]);
                target[4 * i + 2] = Lanes(Vector.WidenLower(high), spare, mask);
                target[4 * i + 3] = Lanes(Vector.WidenUpper(high), spare, mask);
            }
        }

        return count * each * Vector<float>.Count;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<float> Lanes(Vector<uint> lanes, int spareBits, Vector<int> mask) =>
        Vector.ConvertToSingle((Vector.AsVectorInt32(lanes) << spareBits >> spareBits) & mask);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Convert<T>(ReadOnlySpan<byte> bytes, int stride, Span<float> values) where T : struct, INumberBase<T>
    {
        for (int i = 0; i < values.Length; i++)
        {
            values[i] = float.CreateTruncating(MemoryMarshal.Read<T>(bytes[(i * stride)..]));
        }
    }
}

/// <summary>The type of a file without a header, by its name in NumPy (int16, complex64) or in SigMF (ci16_le).</summary>
internal sealed partial record RawType(NumberType Number, bool Complex)
{
    public const string Examples = "int16, uint8, float32, complex64 or ci16, with _be for big-endian";

    public static RawType? Find(string name)
    {
        Match match = Spelling().Match(name.ToLowerInvariant());
        if (!match.Success)
        {
            return null;
        }

        string kind = match.Groups["kind"].Value;
        int bits = int.Parse(match.Groups["bits"].ValueSpan, provider: null);
        bool bigEndian = match.Groups["order"].Value == "be";
        NumberType? number = kind == "complex" ? NumberType.Find('f', bits / 16, bigEndian) : NumberType.Find(kind[0], bits / 8, bigEndian);
        return number is null ? null : new RawType(number, name[0] is 'c' or 'C');
    }

    // A bare i8 is not taken: it has 8 bits in SigMF and 8 bytes in NumPy.
    [GeneratedRegex("^((?<kind>u?int|float|complex)|[cr](?<kind>[fiu]))(?<bits>8|16|32|64|128)([_-]?(?<order>le|be))?$")]
    private static partial Regex Spelling();
}
