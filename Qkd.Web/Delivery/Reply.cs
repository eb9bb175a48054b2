using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;

namespace Qkd.Web.Delivery;

/// <summary>Writes bytes as text of a length known beforehand.</summary>
internal delegate void SecretEncoder(ReadOnlySpan<byte> secret, Span<byte> text);

/// <summary>A secret in a body, with the JSON around it.</summary>
internal sealed record SecretField(string Before, byte[] Secret, int TextLength, string After);

/// <summary>A key server's answer in JSON. Its body is wiped once it is sent.</summary>
internal sealed record Reply(int Status, byte[] Body)
{
    // The default would escape characters such as + and ', which the simple parsers in scripts and encryptors do not undo.
    private static readonly JsonSerializerOptions Dialect = new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    public static Reply Of(JsonObject body, int status = StatusCodes.Status200OK) =>
        new(status, [.. JsonSerializer.SerializeToUtf8Bytes(body, Dialect), (byte)'\n']);

    public static Reply Error(int status, string message) => Of(new JsonObject { ["message"] = message }, status);

    /// <summary>Encodes secrets straight into one pinned body, and wipes them: a string or a growing buffer would leave copies.</summary>
    public static Reply OfSecrets(SecretField[] fields, SecretEncoder encode)
    {
        byte[] body = GC.AllocateArray<byte>(fields.Sum(field => field.Before.Length + field.TextLength + field.After.Length) + 1, pinned: true);
        Span<byte> rest = body;
        foreach (SecretField field in fields)
        {
            rest = rest[Encoding.ASCII.GetBytes(field.Before, rest)..];
            encode(field.Secret, rest[..field.TextLength]);
            Array.Clear(field.Secret);
            rest = rest[field.TextLength..];
            rest = rest[Encoding.ASCII.GetBytes(field.After, rest)..];
        }

        rest[0] = (byte)'\n';
        return new Reply(StatusCodes.Status200OK, body);
    }

    public async Task Send(HttpContext context)
    {
        try
        {
            context.Response.StatusCode = Status;
            context.Response.ContentType = "application/json";
            context.Response.ContentLength = Body.Length;
            context.Response.Headers.CacheControl = "no-store";
            context.Response.Headers.XContentTypeOptions = "nosniff";
            await context.Response.Body.WriteAsync(Body);
        }
        finally
        {
            Array.Clear(Body);
        }
    }
}
