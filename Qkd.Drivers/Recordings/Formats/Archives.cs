using System.Formats.Tar;
using System.IO.Compression;
using SharpCompress.Compressors.BZip2;
using SharpCompress.Compressors.Xz;

namespace Qkd.Drivers.Recordings.Formats;

/// <summary>Compressed files, and zip and tar archives. Nothing is unpacked to disk.</summary>
internal static class Archives
{
    private const int TarMagicAt = 257;

    /// <summary>Null unless the file is compressed as a whole.</summary>
    /// <param name="onlyByName">Whether the name must say so too.</param>
    public static (string Packing, ByteSource Bytes)? Unpacked(ByteSource source, byte[] head, bool onlyByName)
    {
        (string Name, Func<Stream, Stream> Unpack)? packing = head switch
        {
            [0x1F, 0x8B, 8, ..] => ("gzip", packed => new GZipStream(packed, CompressionMode.Decompress)),
            [(byte)'B', (byte)'Z', (byte)'h', _, (byte)'1', (byte)'A', (byte)'Y', ..] =>
                ("bzip2", packed => BZip2Stream.Create(packed, SharpCompress.Compressors.CompressionMode.Decompress, decompressConcatenated: true)),
            [0xFD, (byte)'7', (byte)'z', (byte)'X', (byte)'Z', 0, ..] => ("xz", packed => new ClosingXzStream(packed)),
            _ => null,
        };
        bool named = source.Extension is ".gz" or ".tgz" or ".bz2" or ".xz";
        return packing is var (name, unpack) && (named || !onlyByName)
            ? (name, new ByteSource(named ? Path.ChangeExtension(source.Name, null) : source.Name, () => Unpack(source.Open(), unpack)))
            : null;
    }

    public static bool IsArchive(ReadOnlySpan<byte> head) => IsZip(head) || (head.Length > TarMagicAt && head[TarMagicAt..].StartsWith("ustar"u8));

    /// <summary>Lists an archive's files, and returns whatever must stay open while they are read.</summary>
    public static IDisposable? Open(ByteSource source, byte[] head, out ByteSource[] members)
    {
        ZipArchive? zip = IsZip(head) ? OpenZip(source) : null;
        IEnumerable<ByteSource> all = zip?.Entries.Select(entry => new ByteSource(entry.FullName, entry.Open, entry.Length)) ?? InTar(source);

        // macOS packs a file's attributes as a twin whose name begins with a dot.
        members = [.. all.Where(member => Path.GetFileName(member.Name) is not ("" or ['.', ..])).Take(Contents.MaxColumns + 1)];
        if (members.Length > Contents.MaxColumns)
        {
            zip?.Dispose();
            throw new InvalidDataException($"it is an archive of more than {Contents.MaxColumns} files: unpack it first");
        }

        return zip;
    }

    // bzip2 reads its first block at once. A file that it left open on failing would stay locked on Windows.
    private static Stream Unpack(Stream packed, Func<Stream, Stream> unpack)
    {
        try
        {
            return unpack(packed);
        }
        catch
        {
            packed.Dispose();
            throw;
        }
    }

    private static bool IsZip(ReadOnlySpan<byte> head) => head.StartsWith("PK\u0003\u0004"u8);

    private static Stream Seekable(ByteSource source) => source.Slice(source.Name, (0, source.Length)).Open();

    private static ZipArchive OpenZip(ByteSource source)
    {
        Stream stream = Seekable(source);
        try
        {
            var zip = new ZipArchive(stream);
            return zip.Entries.Any(entry => entry.IsEncrypted) ? throw new NotSupportedException() : zip;
        }
        catch (Exception error) when (error is InvalidDataException or NotSupportedException)
        {
            stream.Dispose();
            throw new InvalidDataException("the zip archive is truncated, damaged or encrypted", error);
        }
    }

    private static IEnumerable<ByteSource> InTar(ByteSource source)
    {
        using var tar = new TarReader(Seekable(source));
        while (tar.GetNextEntry() is { } entry)
        {
            if (entry.EntryType is TarEntryType.RegularFile or TarEntryType.V7RegularFile or TarEntryType.ContiguousFile)
            {
                yield return source.Slice(entry.Name, (entry.DataOffset, entry.Length));
            }
        }
    }

    /// <summary>The library's stream leaves the file open.</summary>
    private sealed class ClosingXzStream(Stream packed) : ReadingStream(packed)
    {
        private readonly XZStream inner = new(packed);

        public override bool CanSeek => false;

        public override long Length => throw new NotSupportedException();

        public override int Read(byte[] buffer, int offset, int count) => inner.Read(buffer, offset, count);

        protected override void Dispose(bool disposing)
        {
            inner.Dispose();
            base.Dispose(disposing);
        }
    }
}
