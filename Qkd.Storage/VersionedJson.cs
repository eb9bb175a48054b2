using System.Text.Json;

namespace Qkd.Storage;

/// <summary>Reads an object that comes from outside: no field may be missing or given twice, and its version must be known.</summary>
internal static class VersionedJson
{
    private static readonly JsonSerializerOptions Strict = new(Json.Options) { RespectRequiredConstructorParameters = true, AllowDuplicateProperties = false };

    /// <summary>Throws <see cref="JsonException"/> for a malformed object.</summary>
    /// <param name="json">An object with a version field.</param>
    /// <param name="newest">The version that this release writes.</param>
    /// <param name="what">Names the object in an error.</param>
    public static T Read<T>(JsonElement json, int newest, string what)
    {
        if (json.ValueKind != JsonValueKind.Object || !json.TryGetProperty("version", out JsonElement field)
            || field.ValueKind != JsonValueKind.Number || !field.TryGetInt32(out int version) || version < 1)
        {
            throw new JsonException("it is not an object with a version");
        }

        InputException.ThrowUnless(version <= newest, $"{what} has format version {version}, but this release reads up to {newest}: upgrade qkd");
        return json.Deserialize<T>(Strict)!;
    }
}
