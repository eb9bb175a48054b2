using Qkd.Drivers.Recordings.Hdf5;
using Qkd.Drivers.Recordings.Text;

namespace Qkd.Drivers.Recordings.Formats;

/// <summary>Tells a file's format by its first bytes, and by its name only where those say nothing.</summary>
internal static class FileFormats
{
    private const int HeadBytes = 4096;

    public static Contents Open(RecordingFile file)
    {
        string path = file.Path;
        if (SigMf.Claims(path))
        {
            return SigMf.Open(path);
        }

        ReadOnlySpan<byte> head = Head(path);
        if (head.StartsWith(Npy.Magic))
        {
            return Npy.Open(path);
        }

        if (head.StartsWith("PK\u0003\u0004"u8))
        {
            return Npz.Open(path);
        }

        if (Hdf5File.FindSuperblock(path) is not null)
        {
            return Hdf5Format.Open(path, matlab: head.StartsWith("MATLAB"u8));
        }

        if (head.StartsWith("MATLAB"u8) && head.Length >= Mat5.HeaderBytes && head[..Mat5.HeaderBytes] is [.., (byte)'I', (byte)'M'] or [.., (byte)'M', (byte)'I'])
        {
            return Mat5.Open(path);
        }

        if (file.RawType is { } type)
        {
            // One real number a round makes a symbol, but never an outcome.
            return Raw("raw binary", path, type with { Complex = type.Complex || (file.Role != RecordingRole.Alice && !file.OneChannel) }, 1, 0, new FileInfo(path).Length);
        }

        if (head is [0x80, >= 2 and <= 5, ..] || Path.GetExtension(path).ToLowerInvariant() is ".pkl" or ".pickle")
        {
            throw new InvalidDataException(PickleRefusal("it", $"np.load({PythonString(path)}, allow_pickle=True)"));
        }

        if (head is [0x1F, 0x8B, 8, ..])
        {
            throw new InvalidDataException("it is compressed with gzip: unpack it first");
        }

        return TextTable.EncodingOf(head) is { } encoding
            ? TextTable.Open(file, encoding)
            : throw new InvalidDataException(
                $"it is not text, NumPy, MATLAB (version 5 or later), HDF5 or SigMF. If it holds raw numbers, state {file.TypeOption} as {RawType.Examples}");
    }

    /// <summary>Samples of one type, their channels interleaved, in a range of a file.</summary>
    public static Contents Raw(string format, string path, RawType type, int channels, long startByte, long bytes)
    {
        int elementBytes = type.Number.Bytes * (type.Complex ? 2 : 1), roundBytes = elementBytes * channels;
        if (bytes < 0 || bytes % roundBytes != 0)
        {
            throw new InvalidDataException($"its {bytes} bytes of samples are no whole number of rounds of {roundBytes} bytes: it is truncated, or the type is wrong");
        }

        var contents = new Contents(format);
        BinaryColumn.AddArray(contents, "data", [bytes / roundBytes, channels], false, ElementType.Of(type.Number, type.Complex), () => File.OpenRead(path), startByte);
        return contents;
    }

    /// <param name="what">The file or array, as the subject of a sentence.</param>
    /// <param name="load">The Python expression that loads it.</param>
    public static string PickleRefusal(string what, string load) =>
        $"{what} is a Python pickle, which can run code and is never read. If you trust it, convert it in Python: "
        + $"import numpy as np; np.save('converted.npy', np.array(np.asarray({load}).tolist()), allow_pickle=False)";

    public static string PythonString(string text) => $"'{text.Replace(@"\", @"\\").Replace("'", @"\'")}'";

    private static byte[] Head(string path)
    {
        if (!File.Exists(path))
        {
            throw new InvalidDataException(Directory.Exists(path) ? "it is a folder, not a file" : "there is no such file");
        }

        using FileStream stream = File.OpenRead(path);
        if (!stream.CanSeek || stream.Length == 0)
        {
            throw new InvalidDataException(stream.CanSeek ? "the file is empty" : "it is a pipe, but a recording is read more than once: save it to a file");
        }

        var head = new byte[Math.Min(HeadBytes, stream.Length)];
        stream.ReadExactly(head);
        return head;
    }
}
