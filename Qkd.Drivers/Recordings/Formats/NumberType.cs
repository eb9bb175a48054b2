using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text.RegularExpressions;

namespace Qkd.Drivers.Recordings.Formats;

/// <summary>How one real number is stored.</summary>
/// <param name="Kind">f, i or u, as in NumPy.</param>
internal sealed record NumberType(char Kind, int Bytes, bool BigEndian)
{
    public static NumberType? Find(char kind, long bytes, bool bigEndian) =>
        (kind, bytes) is ('f', 2 or 4 or 8) or ('i' or 'u', 1 or 2 or 4 or 8) ? new(kind, (int)bytes, bigEndian) : null;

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
        convert(bytes, stride, values);
    }

    private delegate void Converter(ReadOnlySpan<byte> bytes, int stride, Span<float> values);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Convert<T>(ReadOnlySpan<byte> bytes, int stride, Span<float> values) where T : struct, INumberBase<T>
    {
        for (int i = 0; i < values.Length; i++)
        {
            values[i] = float.CreateTruncating(MemoryMarshal.Read<T>(bytes[(i * stride)..]));
        }
    }
}

/// <summary>One real number within an array's element.</summary>
/// <param name="Name">Empty where the element is that number alone.</param>
internal sealed record ElementPart(string Name, NumberType Type, int Offset)
{
    public static ElementPart[] Of(NumberType type, bool complex) => complex ? [new("re", type, 0), new("im", type, type.Bytes)] : [new("", type, 0)];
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
