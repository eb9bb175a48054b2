using Qkd.Drivers.Recordings.Hdf5;
using Qkd.Drivers.Recordings.Text;

namespace Qkd.Drivers.Recordings.Formats;

/// <summary>Tells a file's format by its first bytes, and by its name only where those say nothing.</summary>
internal static class FileFormats
{
    public const string Raw = "raw binary";

    private const int HeadBytes = 4096, MostWrappings = 2;

    public static Contents Open(RecordingFile file)
    {
        if (SigMf.Claims(file.Path))
        {
            return SigMf.Open(file.Path);
        }

        using (FileStream stream = File.OpenRead(file.Path))
        {
            if (!stream.CanSeek)
            {
                throw new InvalidDataException("it is a pipe, but a recording is read more than once: save it to a file");
            }
        }

        var source = ByteSource.Of(file.Path);
        return Hdf5File.FindSuperblock(file.Path) is long start && (start == 0 || !Archives.IsArchive(source.Head(HeadBytes)))
            ? Hdf5Format.Open(file.Path, matlab: source.Head(6).AsSpan().SequenceEqual("MATLAB"u8))
            : Open(file, source, 0);
    }

    /// <summary>Samples of one type, their channels interleaved.</summary>
    public static void AddRaw(Contents contents, string name, ByteSource source, RawType type, int channels)
    {
        var element = ElementType.Of(type.Number, type.Complex);
        long roundBytes = element.Bytes * channels;
        if (source.Length % roundBytes != 0)
        {
            throw new InvalidDataException(
                $"its {source.Length} bytes of samples are no whole number of rounds of {roundBytes} bytes: it is truncated, or the type is wrong");
        }

        // As the fields of a record, channels cannot be taken for frames.
        var round = ElementType.Record(roundBytes, Enumerable.Range(0, channels).Select(k => (channels > 1 ? $"{k + 1}" : "", k * element.Bytes, element)));
        BinaryColumn.AddArray(contents, name, [source.Length / roundBytes], fortranOrder: false, round, source.Open, 0);
    }

    private static Contents Open(RecordingFile file, ByteSource source, int wrappings)
    {
        byte[] head = source.Head(HeadBytes);
        if (head is [] || wrappings > MostWrappings)
        {
            throw new InvalidDataException(head is [] ? "the file is empty" : "it is packed several times over: unpack it first");
        }

        // Raw samples may begin with any three bytes.
        if (Archives.Unpacked(source, head, onlyByName: file.RawType is not null) is var (packing, unpacked))
        {
            Contents inner = Open(file, unpacked, wrappings + 1);
            inner.Format += $", {packing}";
            return inner;
        }

        if (Archives.IsArchive(head))
        {
            IDisposable? archive = Archives.Open(source, head, out ByteSource[] members);
            try
            {
                Contents found = OpenMembers(file, source, members, wrappings);
                found.Keep(archive);
                return found;
            }
            catch
            {
                archive?.Dispose();
                throw;
            }
        }

        return head.AsSpan().StartsWith(Npy.Magic) ? Npy.Open(source)
            : Mat5.Claims(head) ? Mat5.Open(source)
            : Mat4.Claims(head) && (file.RawType is null || source.Extension == ".mat") ? Mat4.Open(source)
            : head.AsSpan().StartsWith("PAR1"u8) ? ParquetTable.Open(source)
            : head.AsSpan().StartsWith(Workbook.OldMagic) ? Workbook.Open(file, source)
            : OpenWithoutSignature(file, source, head);
    }

    private static Contents OpenMembers(RecordingFile file, ByteSource archive, ByteSource[] members, int wrappings) =>
        members.Any(member => member.Extension == SigMf.Meta) ? SigMf.Open(members)
        : members.Any(member => member.Name.StartsWith("xl/workbook.", StringComparison.Ordinal)) ? Workbook.Open(file, archive, members)
        : members.Any(member => member.Extension == ".npy") ? Npy.Open(archive.Name, members)
        : members is [ByteSource only] ? Open(file, only, wrappings + 1)
        : throw new InvalidDataException(members.Any(member => member.Name == "content.xml")
            ? "it is an OpenDocument file. Convert it: soffice --convert-to xlsx FILE"
            : $"it is an archive of {members.Length} files, without NumPy arrays or SigMF: unpack it and name the files to read");

    private static Contents OpenWithoutSignature(RecordingFile file, ByteSource source, byte[] head)
    {
        if (OtherFormats.Advice(source.Name, head, rawStated: file.RawType is not null) is { } advice)
        {
            throw new InvalidDataException(advice);
        }

        // One type is stated for Bob's outcomes and both noise recordings, and some of them may be text.
        if (TextFile.EncodingOf(head) is { } encoding && (file.RawType is null || TextFile.IsSurelyText(source, head, encoding)))
        {
            return TextFile.Open(file, () => new StreamReader(source.Open(), encoding, detectEncodingFromByteOrderMarks: true, bufferSize: 1 << 16));
        }

        RawType type = file.RawType ?? throw new InvalidDataException(
            $"it is not text, NumPy, MATLAB, HDF5, SigMF, Parquet or Excel. If it holds raw numbers, state {file.TypeOption} as {RawType.Examples}");

        // One real number a round makes a symbol, or one channel, but never an outcome.
        bool pairs = type.Complex || (file.Role != RecordingRole.Alice && !file.OneChannel);
        return new Contents(Raw).Filled(contents => AddRaw(contents, "data", source, type with { Complex = pairs }, 1));
    }
}
