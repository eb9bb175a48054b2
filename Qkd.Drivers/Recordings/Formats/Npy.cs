using System.Buffers.Binary;
using System.Text;
using System.Text.RegularExpressions;

namespace Qkd.Drivers.Recordings.Formats;

/// <summary>NumPy's .npy, a header that is a Python dictionary and then one array, and .npz, a zip archive of them.</summary>
internal static partial class Npy
{
    private const int MaxHeaderBytes = 1 << 16, NewestVersion = 3, MaxAxes = 32;

    public static ReadOnlySpan<byte> Magic => [0x93, (byte)'N', (byte)'U', (byte)'M', (byte)'P', (byte)'Y'];

    public static Contents Open(ByteSource source) => new Contents("NumPy .npy").Filled(contents => AddArray(contents, "data", source, Load(source.Name)));

    public static Contents Open(string archive, ByteSource[] members) => new Contents("NumPy .npz").Filled(contents =>
    {
        foreach (ByteSource member in members.Where(member => member.Extension == ".npy"))
        {
            string name = member.Name[..^".npy".Length];
            AddArray(contents, name, member, $"{Load(archive)}[{OtherFormats.PythonString(name)}]");
        }
    });

    private static string Load(string path) => $"np.load({OtherFormats.PythonString(path)}, allow_pickle=True)";

    private static InvalidDataException Damaged() => new("its NumPy header is damaged");

    /// <param name="python">The Python expression that loads this array, should it be a pickle.</param>
    private static void AddArray(Contents contents, string name, ByteSource source, string python)
    {
        (string text, long startByte) = ReadHeader(source);
        if (PythonLiteral.Parse(text, out string rest) is not Dictionary<string, object> header || !header.TryGetValue("descr", out object? descr)
            || header.GetValueOrDefault("fortran_order") is not bool fortranOrder)
        {
            throw Damaged();
        }

        contents.Simulated |= rest.Contains(Contents.SimulatedMark, StringComparison.OrdinalIgnoreCase);
        if (TypeOf(descr) is not { } element)
        {
            contents.Unusable.Add(OtherFormats.PickleRefusal($"'{name}'", python));
            return;
        }

        long[] shape = ShapeOf(header.GetValueOrDefault("shape"));
        double needed = ArrayLine.Elements(shape) * element.Bytes, present = source.Length - startByte;
        if (needed != present)
        {
            throw new InvalidDataException(needed > present
                ? $"the file is truncated: '{name}' has {present:F0} of the {needed:F0} bytes that its header announces"
                : $"{present - needed:F0} bytes follow the array that the header announces: were several arrays saved into one file?");
        }

        if (element.Parts is [])
        {
            contents.Unusable.Add($"'{name}' has type {descr as string ?? "record"}, not integers, floats or complex numbers of up to 64 bits a part");
        }

        BinaryColumn.AddArray(contents, name, shape, fortranOrder, element, source.Open, startByte);
    }

    private static (string Text, long End) ReadHeader(ByteSource source)
    {
        using var cursor = new ByteCursor(source.Open);
        byte[] lead = cursor.Read(0, 12);
        if (!lead.AsSpan().StartsWith(Magic) || lead[6] is 0 or > NewestVersion)
        {
            throw new InvalidDataException($"it is not in NumPy's format of version 1 to {NewestVersion}");
        }

        (long bytes, int start) = lead[6] == 1
            ? (BinaryPrimitives.ReadUInt16LittleEndian(lead.AsSpan(8)), 10)
            : (BinaryPrimitives.ReadUInt32LittleEndian(lead.AsSpan(8)), 12);
        return bytes <= MaxHeaderBytes
            ? ((lead[6] < 3 ? Encoding.Latin1 : Encoding.UTF8).GetString(cursor.Read(start, (int)bytes)), start + bytes)
            : throw new InvalidDataException($"its NumPy header has {bytes} bytes: at most {MaxHeaderBytes} are read");
    }

    private static long[] ShapeOf(object? shape) => shape switch
    {
        long extent => [extent],
        object[] { Length: <= MaxAxes } extents => [.. extents.Select(extent => extent as long? ?? throw Damaged())],
        _ => throw Damaged(),
    };

    /// <summary>Of a plain type such as '&lt;c8', or of a list of fields. Null if it holds Python objects.</summary>
    private static ElementType? TypeOf(object descr)
    {
        if (descr is string code)
        {
            return PlainType(code);
        }

        // h5py attaches a dictionary to its strings and enumerations.
        if (descr is object[] and [var annotated, Dictionary<string, object>])
        {
            return TypeOf(annotated);
        }

        List<(string, long, ElementType)> fields = [];
        long offset = 0;
        foreach (object field in descr as object[] ?? throw Damaged())
        {
            (object label, object type, object[] shape) = field is object[] and [var first, var second, .. var more] ? (first, second, more) : throw Damaged();
            if (TypeOf(type)?.Repeated(shape is [var extents] ? ShapeOf(extents) : []) is not { } member)
            {
                return null;
            }

            // A field may have a title before its name.
            fields.Add(((label is object[] and [_, var titled] ? titled : label) as string ?? throw Damaged(), offset, member));
            offset += member.Bytes;
        }

        return ElementType.Record(offset, fields);
    }

    private static ElementType? PlainType(string code)
    {
        GroupCollection parts = TypeCode().Match(code) is { Success: true } match ? match.Groups : throw Damaged();
        char kind = parts["kind"].Value[0];
        long bytes = long.Parse($"0{parts["bytes"].Value}", provider: null);
        NumberType? number = NumberType.Find(kind switch { 'c' => 'f', 'b' => 'u', _ => kind }, kind == 'c' ? bytes / 2 : bytes, code[0] == '>');
        return kind == 'O' ? null : number is null ? new ElementType(kind == 'U' ? 4 * bytes : bytes, []) : ElementType.Of(number, kind == 'c');
    }

    [GeneratedRegex(@"^[<>|=]?(?<kind>[a-zA-Z])(?<bytes>[0-9]{0,9})(\[\w+\])?$")]
    private static partial Regex TypeCode();
}
