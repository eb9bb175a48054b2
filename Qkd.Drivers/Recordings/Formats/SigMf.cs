using System.Formats.Tar;
using System.Security.Cryptography;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace Qkd.Drivers.Recordings.Formats;

/// <summary>SigMF 1: a file of samples beside a JSON description, or both in a tar archive.</summary>
internal static class SigMf
{
    public const string Meta = ".sigmf-meta", Data = ".sigmf-data", Archive = ".sigmf";
    private const int MaxDescriptionBytes = 1 << 24;

    private static readonly JsonSerializerOptions Strict =
        new(JsonSerializerDefaults.Web) { RespectNullableAnnotations = true, RespectRequiredConstructorParameters = true };

    /// <summary>A recording goes by either file, by their common name, or by its archive.</summary>
    public static bool Claims(string path) =>
        Path.GetExtension(path).ToLowerInvariant() is Meta or Data or Archive || (!File.Exists(path) && File.Exists(path + Meta));

    public static Contents Open(string path)
    {
        string extension = Path.GetExtension(path).ToLowerInvariant(), stem = extension is Meta or Data or Archive ? path[..^extension.Length] : path;
        (Extent meta, Extent? archived) = extension == Archive ? FindInArchive(path) : (Extent.Of(extension == Meta ? path : stem + Meta), null);
        (Global global, Capture[]? captures) = Describe(meta);
        if (global.Version is not (null or ['0' or '1', '.', ..] or ['v', '0' or '1', '.', ..]))
        {
            throw new InvalidDataException($"it has SigMF version {global.Version}, but this release reads version 1");
        }

        RawType type = RawType.Find(global.Datatype) ?? throw new InvalidDataException($"'{global.Datatype}' is no SigMF data type");
        long[] headers = [.. (captures ?? []).Select(capture => (long)(capture?.HeaderBytes ?? 0))];
        if (global.Channels is < 1 or > Column.MaxPerTable || headers.Skip(1).Any(bytes => bytes != 0))
        {
            throw new InvalidDataException($"only 1 to {Column.MaxPerTable} SigMF channels without headers between their captures are read");
        }

        Extent data = archived ?? Extent.Of(global.Dataset is { } name
            ? Path.Combine(Path.GetDirectoryName(path) ?? "", Path.GetFileName(name))
            : extension == Data ? path : stem + Data);
        if (global.Sha512 is { } digest && !digest.Equals(data.Sha512(), StringComparison.OrdinalIgnoreCase))
        {
            throw new InvalidDataException("its samples do not have the SHA-512 that its description gives: they are truncated or were changed");
        }

        long header = headers.FirstOrDefault();
        Contents contents = FileFormats.Raw("SigMF", data.Path, type, global.Channels, data.Start + header, data.Bytes - header - global.TrailingBytes);
        contents.Simulated = global.Simulated;
        return contents;
    }

    private static Description Describe(Extent meta)
    {
        if (meta.Bytes > MaxDescriptionBytes)
        {
            throw new InvalidDataException($"its SigMF description has more than {MaxDescriptionBytes} bytes");
        }

        using var cursor = new ByteCursor(() => File.OpenRead(meta.Path));
        using var text = new StreamReader(new MemoryStream(cursor.Read(meta.Start, (int)meta.Bytes)));
        try
        {
            return JsonSerializer.Deserialize<Description>(text.ReadToEnd(), Strict) ?? throw new JsonException("it is null");
        }
        catch (JsonException error)
        {
            throw new InvalidDataException($"its SigMF description needs valid JSON with global and core:datatype: {error.Message}", error);
        }
    }

    private static (Extent Meta, Extent? Data) FindInArchive(string path)
    {
        using FileStream file = File.OpenRead(path);
        using var tar = new TarReader(file);
        List<Extent> metas = [], datas = [];
        try
        {
            while (tar.GetNextEntry() is { } entry)
            {
                List<Extent>? list = Path.GetExtension(entry.Name) switch { Meta => metas, Data => datas, _ => null };
                list?.Add(entry.DataOffset >= 0 && entry.Length >= 0 && entry.Length <= file.Length - entry.DataOffset
                    ? new Extent(path, entry.DataOffset, entry.Length)
                    : throw new EndOfStreamException());
            }
        }
        catch (Exception error) when (error is FormatException or OverflowException or ArgumentException or NotSupportedException or InvalidOperationException)
        {
            throw new InvalidDataException($"its tar archive is damaged: {error.Message}", error);
        }

        return (metas, datas) is ([Extent meta], [Extent data])
            ? (meta, data)
            : throw new InvalidDataException($"the archive must hold one {Meta} and one {Data} file: unpack it and name the recording to read");
    }

    private sealed record Extent(string Path, long Start, long Bytes)
    {
        public static Extent Of(string path) =>
            File.Exists(path) ? new(path, 0, new FileInfo(path).Length) : throw new InvalidDataException($"there is no file {path}, which SigMF needs");

        public string Sha512()
        {
            using var cursor = new ByteCursor(() => File.OpenRead(Path));
            using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA512);
            var buffer = new byte[1 << 16];
            for (long done = 0; done < Bytes; done += buffer.Length)
            {
                Span<byte> block = buffer.AsSpan(0, (int)Math.Min(buffer.Length, Bytes - done));
                cursor.Read(Start + done, block);
                hash.AppendData(block);
            }

            return Convert.ToHexString(hash.GetHashAndReset());
        }
    }

    private sealed record Description(Global Global, Capture[]? Captures = null);

    private sealed record Capture([property: JsonPropertyName("core:header_bytes")] uint HeaderBytes = 0);

    private sealed record Global(
        [property: JsonPropertyName("core:datatype")] string Datatype,
        [property: JsonPropertyName("core:version")] string? Version = null,
        [property: JsonPropertyName("core:num_channels")] int Channels = 1,
        [property: JsonPropertyName("core:trailing_bytes")] uint TrailingBytes = 0,
        [property: JsonPropertyName("core:dataset")] string? Dataset = null,
        [property: JsonPropertyName("core:sha512")] string? Sha512 = null,
        [property: JsonPropertyName("qkd:simulated")] bool Simulated = false);
}
