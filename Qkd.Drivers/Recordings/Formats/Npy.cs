using System.Buffers.Binary;
using System.Text;
using System.Text.RegularExpressions;

namespace Qkd.Drivers.Recordings.Formats;

/// <summary>NumPy's .npy: a header that is a Python dictionary, then one array.</summary>
internal static partial class Npy
{
    private const int MaxHeaderBytes = 1 << 16, NewestVersion = 3;

    public static ReadOnlySpan<byte> Magic => [0x93, (byte)'N', (byte)'U', (byte)'M', (byte)'P', (byte)'Y'];

    public static Contents Open(string path)
    {
        var contents = new Contents("NumPy .npy");
        AddArray(contents, "data", () => File.OpenRead(path), new FileInfo(path).Length, $"np.load({FileFormats.PythonString(path)}, allow_pickle=True)");
        return contents;
    }

    /// <param name="python">The Python expression that loads this array, should it be a pickle.</param>
    public static void AddArray(Contents contents, string name, Func<Stream> open, long length, string python)
    {
        (string header, long startByte) = ReadHeader(open);
        Match descr = Descr().Match(header), order = Order().Match(header), extents = Shape().Match(header);
        if (!descr.Success || !order.Success || !extents.Success)
        {
            throw new InvalidDataException("its NumPy header is damaged");
        }

        contents.Simulated |= header[(header.LastIndexOf('}') + 1)..].Contains(Contents.SimulatedMark, StringComparison.OrdinalIgnoreCase);
        string dtype = descr.Groups["dtype"].Value;
        if (PartsOf(dtype) is not var (parts, elementBytes))
        {
            contents.Unusable.Add(dtype.Contains("|O", StringComparison.Ordinal)
                ? FileFormats.PickleRefusal($"'{name}'", python)
                : $"'{name}' has type {dtype}, not integers, floats or complex numbers of up to 64 bits a part");
            return;
        }

        long[] shape = [.. extents.Groups["extent"].Captures.Select(extent => long.Parse(extent.ValueSpan, provider: null))];
        double needed = shape.Aggregate((double)elementBytes, (bytes, extent) => bytes * extent), present = length - startByte;
        if (needed != present)
        {
            throw new InvalidDataException(needed > present
                ? $"the file is truncated: '{name}' has {present:F0} of the {needed:F0} bytes that its header announces"
                : $"{present - needed:F0} bytes follow the array that the header announces: were several arrays saved into one file?");
        }

        BinaryColumn.AddArray(contents, name, shape, order.Groups[1].Value == "True", new ElementType(elementBytes, [.. parts]), open, startByte);
    }

    private static (string Text, long End) ReadHeader(Func<Stream> open)
    {
        using var cursor = new ByteCursor(open);
        byte[] lead = cursor.Read(0, 12);
        if (!lead.AsSpan().StartsWith(Magic) || lead[6] is 0 or > NewestVersion)
        {
            throw new InvalidDataException($"it is not in NumPy's format of version 1 to {NewestVersion}");
        }

        (long bytes, int start) = lead[6] == 1
            ? (BinaryPrimitives.ReadUInt16LittleEndian(lead.AsSpan(8)), 10)
            : (BinaryPrimitives.ReadUInt32LittleEndian(lead.AsSpan(8)), 12);
        return bytes <= MaxHeaderBytes
            ? (Encoding.UTF8.GetString(cursor.Read(start, (int)bytes)), start + bytes)
            : throw new InvalidDataException($"its NumPy header has {bytes} bytes: at most {MaxHeaderBytes} are read");
    }

    /// <summary>Of a plain type such as '&lt;c8', or of a record such as [('re', '&lt;f4'), ('im', '&lt;f4')].</summary>
    private static (List<ElementPart> Parts, int Bytes)? PartsOf(string dtype)
    {
        MatchCollection fields = Field().Matches(dtype);
        bool whole = Field().Replace(dtype, "").AsSpan().Trim("[], ").IsEmpty;
        List<ElementPart> parts = [];
        int offset = 0;
        foreach (GroupCollection field in fields.Select(match => match.Groups))
        {
            char kind = field["kind"].Value[0];
            int bytes = int.Parse(field["bytes"].ValueSpan, provider: null);
            if (NumberType.Find(kind == 'c' ? 'f' : kind, kind == 'c' ? bytes / 2 : bytes, field["order"].Value == ">") is { } type)
            {
                parts.AddRange(ElementType.Of(type, kind == 'c').Parts.Select(part =>
                    new ElementPart(Column.Join(field["name"].Value, part.Name), type, offset + part.Offset)));
            }

            offset += kind == 'U' ? 4 * bytes : bytes;
        }

        return whole && parts.Count is > 0 and <= Column.MaxPerTable ? (parts, offset) : null;
    }

    [GeneratedRegex("""['"]descr['"]\s*:\s*(?<dtype>['"][^'"]*['"]|\[.*\])""")]
    private static partial Regex Descr();

    [GeneratedRegex("""['"]fortran_order['"]\s*:\s*(True|False)""")]
    private static partial Regex Order();

    [GeneratedRegex("""['"]shape['"]\s*:\s*\((?>\s*(?<extent>[0-9]{1,18})L?\s*(,|(?=\)))){0,32}\s*\)""")]
    private static partial Regex Shape();

    [GeneratedRegex("""(?<record>\(\s*['"](?<name>[^'"]*)['"]\s*,\s*)?['"](?<order>[<>|=]?)(?<kind>[a-zA-Z])(?<bytes>[0-9]{1,4})(\[\w+\])?['"](?(record)\s*\))""")]
    private static partial Regex Field();
}
