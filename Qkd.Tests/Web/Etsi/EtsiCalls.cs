using System.Net;
using System.Text.Json.Nodes;

namespace Qkd.Tests.Web.Etsi;

internal sealed record EtsiReply(HttpStatusCode Status, string Text)
{
    public JsonNode Body
    {
        get
        {
            Assert.True(Status == HttpStatusCode.OK, $"{Status}: {Text}");
            return JsonNode.Parse(Text)!;
        }
    }

    public string[] Ids => [.. Body["keys"]!.AsArray().Select(key => (string)key!["key_ID"]!)];

    public byte[] Bytes => [.. Body["keys"]!.AsArray().SelectMany(key => Convert.FromBase64String((string)key!["key"]!))];

    /// <summary>The body that claims these keys.</summary>
    public string Claim => $$"""{"key_IDs":[{{string.Join(',', Ids.Select(id => $$"""{"key_ID":"{{id}}","unknown":1}"""))}}]}""";

    public void AssertRefused(int status, string cause)
    {
        Assert.True((int)Status == status, $"{Status}: {Text}");
        Assert.Contains(cause, (string)JsonNode.Parse(Text)!["message"]!);
    }
}

internal static class EtsiCalls
{
    /// <summary>A GET, or with a body a POST.</summary>
    public static async Task<EtsiReply> Call(this HttpClient client, string route, string? body = null)
    {
        using HttpResponseMessage response = body is null ? await client.GetAsync(route) : await client.PostAsync(route, body is "" ? null : new StringContent(body));
        return new EtsiReply(response.StatusCode, await response.Content.ReadAsStringAsync());
    }
}
