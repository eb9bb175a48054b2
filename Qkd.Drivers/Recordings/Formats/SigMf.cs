using System.Security.Cryptography;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace Qkd.Drivers.Recordings.Formats;

/// <summary>SigMF 1: a file of samples beside a JSON description, on disk or in an archive.</summary>
internal static class SigMf
{
    public const string Meta = ".sigmf-meta", Data = ".sigmf-data";

    private const int MaxDescriptionBytes = 1 << 24;

    private static readonly JsonSerializerOptions Strict =
        new(JsonSerializerDefaults.Web) { RespectNullableAnnotations = true, RespectRequiredConstructorParameters = true };

    /// <summary>A recording goes by either file, or by their common name.</summary>
    public static bool Claims(string path) => Path.GetExtension(path).ToLowerInvariant() is Meta or Data || (!File.Exists(path) && File.Exists(path + Meta));

    public static Contents Open(string path) => new Contents("SigMF").Filled(contents =>
    {
        string extension = Path.GetExtension(path).ToLowerInvariant(), stem = extension is Meta or Data ? path[..^extension.Length] : path;
        static ByteSource Needed(string file) =>
            File.Exists(file) ? ByteSource.Of(file) : throw new InvalidDataException($"there is no file {file}, which SigMF needs");
        Add(contents, "data", Needed(extension == Meta ? path : stem + Meta), dataset =>
            Needed(dataset is not null ? Path.Combine(Path.GetDirectoryName(path) ?? "", dataset) : extension == Data ? path : stem + Data));
    });

    /// <summary>Each recording of an archive that has several goes by its name.</summary>
    public static Contents Open(ByteSource[] members) => new Contents("SigMF").Filled(contents =>
    {
        ByteSource[] metas = [.. members.Where(member => member.Extension == Meta)], datas = [.. members.Where(member => member.Extension == Data)];
        foreach (ByteSource meta in metas)
        {
            string stem = meta.Name[..^Meta.Length], folder = stem[..(stem.LastIndexOf('/') + 1)];
            ByteSource? Member(string name) => Array.FindLast(members, member => member.Name == name);
            Add(contents, metas.Length > 1 ? stem[folder.Length..] : "data", meta, dataset =>
                Member(folder + dataset) ?? Member(stem + Data) ?? (metas.Length == 1 && datas is [var only] ? only : null)
                ?? throw new InvalidDataException($"the archive holds no samples for {meta.Name}"));
        }
    });

    /// <param name="samplesOf">Finds the samples, under the file name that the description may give.</param>
    private static void Add(Contents contents, string name, ByteSource meta, Func<string?, ByteSource> samplesOf)
    {
        (Global global, Capture?[]? captures) = Describe(meta);
        if (global.Version is not (null or ['0' or '1', '.', ..] or ['v', '0' or '1', '.', ..]))
        {
            throw new InvalidDataException($"it has SigMF version {global.Version}, but this release reads version 1");
        }

        RawType type = RawType.Find(global.Datatype) ?? throw new InvalidDataException($"'{global.Datatype}' is no SigMF data type");
        if (global.Channels is < 1 or > Column.MaxPerTable)
        {
            throw new InvalidDataException($"only 1 to {Column.MaxPerTable} SigMF channels are read");
        }

        ByteSource data = samplesOf(Path.GetFileName(global.Dataset));
        if (global.Sha512 is { } digest && !digest.Equals(Sha512(data), StringComparison.OrdinalIgnoreCase))
        {
            throw new InvalidDataException("its samples do not have the SHA-512 that its description gives: they are truncated or were changed");
        }

        long roundBytes = ElementType.Of(type.Number, type.Complex).Bytes * global.Channels;
        ByteSource samples = data.Slice(name, [.. BetweenHeaders(global, [.. captures?.OfType<Capture>() ?? []], roundBytes, data.Length)]);
        FileFormats.AddRaw(contents, name, samples, type, global.Channels);
        contents.Simulated |= global.Simulated;
    }

    // A capture's start counts samples, not the headers before it, and from the recording's offset if it lies beyond that.
    private static IEnumerable<(long Start, long Bytes)> BetweenHeaders(Global global, Capture[] captures, long roundBytes, long length)
    {
        long at = captures.FirstOrDefault()?.HeaderBytes ?? 0, sample = captures is [var first, ..] && first.Start >= global.Offset ? global.Offset : 0;
        foreach (Capture capture in captures.Skip(1).Where(capture => capture.HeaderBytes > 0))
        {
            long bytes = capture.Start >= sample
                ? checked((capture.Start.Value - sample) * roundBytes)
                : throw new InvalidDataException("its SigMF captures need a core:sample_start each, in rising order");
            yield return (at, bytes);
            (at, sample) = (at + bytes + capture.HeaderBytes, capture.Start.Value);
        }

        yield return (at, length - at - global.TrailingBytes);
    }

    private static Description Describe(ByteSource meta)
    {
        if (meta.Length > MaxDescriptionBytes)
        {
            throw new InvalidDataException($"its SigMF description has more than {MaxDescriptionBytes} bytes");
        }

        using var text = new StreamReader(new MemoryStream(meta.Head((int)meta.Length)));
        try
        {
            return JsonSerializer.Deserialize<Description>(text.ReadToEnd(), Strict) ?? throw new JsonException();
        }
        catch (JsonException error)
        {
            throw new InvalidDataException(
                $"its SigMF description needs valid JSON with global and core:datatype: see line {(error.LineNumber ?? 0) + 1} of {meta.Name}", error);
        }
    }

    private static string Sha512(ByteSource data)
    {
        using Stream stream = data.Open();
        return Convert.ToHexString(SHA512.HashData(new BufferedStream(stream, 1 << 16)));
    }

    private sealed record Description(Global Global, Capture?[]? Captures = null);

    private sealed record Capture(
        [property: JsonPropertyName("core:sample_start")] long? Start = null,
        [property: JsonPropertyName("core:header_bytes")] uint HeaderBytes = 0);

    private sealed record Global(
        [property: JsonPropertyName("core:datatype")] string Datatype,
        [property: JsonPropertyName("core:version")] string? Version = null,
        [property: JsonPropertyName("core:num_channels")] int Channels = 1,
        [property: JsonPropertyName("core:trailing_bytes")] uint TrailingBytes = 0,
        [property: JsonPropertyName("core:offset")] long Offset = 0,
        [property: JsonPropertyName("core:dataset")] string? Dataset = null,
        [property: JsonPropertyName("core:sha512")] string? Sha512 = null,
        [property: JsonPropertyName("qkd:simulated")] bool Simulated = false);
}
