using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using System.Text.Json;
using Microsoft.AspNetCore.Http;

namespace Qkd.Web.Etsi;

/// <summary>Reads and checks what a caller asks for. Every fault is an <see cref="InputException"/> that names its cause.</summary>
internal static class EtsiRequests
{
    // Clients recognise this literally.
    private const string NoExtensions = "not all extension_mandatory parameters are supported";

    private static readonly string SaeIdRule = $"must be 1 to {EtsiLimits.MaxSaeIdLength} characters, not blank, and free of control characters";
    private static readonly JsonDocumentOptions Strict = new() { AllowDuplicateProperties = false, MaxDepth = 16 };
    private static readonly JsonElement NoBody = JsonElement.Parse("{}");

    /// <summary>The other application, from the path.</summary>
    public static string Peer(HttpRequest request, string caller)
    {
        // The router decodes all but a slash.
        string peer = ((string)request.RouteValues.Values.Single()!).Replace("%2F", "/", StringComparison.OrdinalIgnoreCase);
        InputException.ThrowUnless(IsSaeId(peer), $"the SAE ID in the path {SaeIdRule}");
        InputException.ThrowUnless(peer != caller, "the path must name the other SAE, not the caller");
        return peer;
    }

    public static bool IsSaeId([NotNullWhen(true)] string? id) =>
        !string.IsNullOrWhiteSpace(id) && id.Length <= EtsiLimits.MaxSaeIdLength && !id.Any(char.IsControl);

    public static async Task<(string[] Slaves, int Number, int Size)> KeyRequest(HttpRequest request, string master)
    {
        string slave = Peer(request, master);
        JsonElement body = await Body(request);
        string[] slaves = [slave, .. AdditionalSlaves(body)];
        InputException.ThrowUnless(slaves.Append(master).Distinct().Count() == slaves.Length + 1,
            "additional_slave_SAE_IDs must name neither the master, nor the slave, nor an SAE twice");
        InputException.ThrowUnless(List(body, "extension_mandatory") is null or [], NoExtensions);
        _ = List(body, "extension_optional");
        return (slaves, Whole(request, body, "number", 1, EtsiLimits.MaxKeysPerRequest), Bits(request, body, "size"));
    }

    /// <summary>A size from the query string.</summary>
    public static int Bits(HttpRequest request, string name) => Bits(request, NoBody, name);

    public static string? Query(HttpRequest request, string name) =>
        request.Query[name] is { Count: <= 1 } value ? value : throw new InputException($"the {name} parameter is given twice");

    public static async Task<Guid[]> KeyIds(HttpRequest request)
    {
        // A well-formed UUID needs no escapes, so the raw text serves and cannot fail to decode.
        string?[] texts = HttpMethods.IsGet(request.Method)
            ? [Query(request, "key_ID") ?? throw new InputException("the key_ID parameter is required")]
            : [.. (List(await Body(request), "key_IDs") ?? throw new InputException("""the body must be {"key_IDs":[{"key_ID":"<UUID>"}]}"""))
                .Select(entry => Field(entry, "key_ID") is { ValueKind: JsonValueKind.String } id ? id.GetRawText()[1..^1] : null)];
        InputException.ThrowUnless(texts.Length is >= 1 and <= EtsiLimits.MaxKeysPerRequest, $"key_IDs must have 1 to {EtsiLimits.MaxKeysPerRequest} entries");

        Guid[] ids = [.. texts.Select(text => Guid.TryParseExact(text, "D", out Guid id) ? id : throw new InputException("each key_ID must be a UUID"))];
        InputException.ThrowUnless(ids.Distinct().Count() == ids.Length, "key_IDs names a key twice");
        return ids;
    }

    // Real clients post without a body or a content type, so neither is required.
    private static async Task<JsonElement> Body(HttpRequest request)
    {
        if (HttpMethods.IsGet(request.Method))
        {
            return NoBody;
        }

        try
        {
            using var reader = new StreamReader(request.Body);
            string text = await reader.ReadToEndAsync(request.HttpContext.RequestAborted);
            JsonElement body = string.IsNullOrWhiteSpace(text) ? NoBody : JsonElement.Parse(text, Strict);
            return body.ValueKind == JsonValueKind.Object ? body : throw new InputException("the body must be a JSON object");
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            throw new InputException($"the body is not valid JSON: {error.Message}", error);
        }
        catch (BadHttpRequestException error)
        {
            throw new InputException(error.StatusCode == StatusCodes.Status413PayloadTooLarge
                ? $"the body must be at most {EtsiLimits.MaxBodyBytes} bytes" : error.Message, error);
        }
    }

    private static int Whole(HttpRequest request, JsonElement body, string name, int byDefault, int max) =>
        (Field(body, name)?.GetRawText() ?? Query(request, name)) is not { } text ? byDefault
        : int.TryParse(text, NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out int value) && value > 0 && value <= max ? value
        : throw new InputException($"{name} must be a whole number above 0 and at most {max}");

    private static int Bits(HttpRequest request, JsonElement body, string name)
    {
        // For size, clients recognise this message literally.
        int bits = Whole(request, body, name, EtsiLimits.DefaultKeySize, EtsiLimits.MaxKeySize);
        return bits % 8 == 0 ? bits : throw new InputException($"{name} shall be a multiple of 8");
    }

    private static string[] AdditionalSlaves(JsonElement body)
    {
        JsonElement[]? entries = List(body, "additional_slave_SAE_IDs");
        InputException.ThrowUnless(entries is null or { Length: >= 1 and <= EtsiLimits.MaxAdditionalSlaves },
            $"additional_slave_SAE_IDs must have 1 to {EtsiLimits.MaxAdditionalSlaves} entries");
        string?[] ids = [.. (entries ?? []).Select(Text)];
        InputException.ThrowUnless(ids.All(IsSaeId), $"each additional SAE ID {SaeIdRule}");
        return [.. ids.OfType<string>()];
    }

    private static string? Text(JsonElement entry)
    {
        try
        {
            return entry.GetString();
        }
        catch (InvalidOperationException)
        {
            // Not a string, or half of a surrogate pair.
            return null;
        }
    }

    private static JsonElement[]? List(JsonElement body, string name) => Field(body, name) switch
    {
        null => null,
        { ValueKind: JsonValueKind.Array } list => [.. list.EnumerateArray()],
        _ => throw new InputException($"{name} must be an array"),
    };

    private static JsonElement? Field(JsonElement parent, string name) =>
        parent.ValueKind == JsonValueKind.Object && parent.TryGetProperty(name, out JsonElement value) && value.ValueKind != JsonValueKind.Null ? value : null;
}
