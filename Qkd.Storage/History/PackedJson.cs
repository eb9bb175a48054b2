using System.IO.Compression;
using System.Text.Json;

namespace Qkd.Storage.History;

/// <summary>JSON under gzip, whose checksum tells a damaged row from a good one.</summary>
internal static class PackedJson
{
    public static byte[] Pack<T>(T value)
    {
        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Optimal))
        {
            gzip.Write(JsonSerializer.SerializeToUtf8Bytes(value, Json.Options));
        }

        return packed.ToArray();
    }

    /// <param name="packed">What <see cref="Pack"/> returned.</param>
    /// <param name="path">The file that it came from, for the error.</param>
    public static T Unpack<T>(byte[] packed, string path)
    {
        try
        {
            using var gzip = new GZipStream(new MemoryStream(packed), CompressionMode.Decompress);
            return JsonSerializer.Deserialize<T>(gzip, Json.Options) ?? throw new JsonException("a row is empty");
        }
        catch (Exception error) when (error is InvalidDataException or JsonException)
        {
            throw new InputException($"{path} holds a damaged row: {error.Message}", error);
        }
    }
}
