using System.Net.Http.Json;
using System.Text.Json;
using Qkd.Actors.Tls;
using Qkd.Storage;

namespace Qkd.Web.Status;

/// <summary>The other end of a <see cref="StatusServer"/>.</summary>
internal static class StatusClient
{
    /// <param name="trust">Null trusts the system's authorities.</param>
    public static HttpClient Create(Identity? own, Trust? trust)
    {
        // Nodes are on this machine or in the lab, where a proxy meant for the internet would only get in the way.
        var handler = new SocketsHttpHandler { UseProxy = false, AllowAutoRedirect = false, SslOptions = Trust.ClientOptions(own, trust) };
        return new HttpClient(handler) { Timeout = TimeSpan.FromSeconds(10), MaxResponseContentBufferSize = 1 << 22 };
    }

    /// <summary>Throws <see cref="HttpRequestException"/> if the node does not answer.</summary>
    public static async Task<StatusSnapshot> ReadStatus(this HttpClient client, Uri node, CancellationToken cancellation)
    {
        try
        {
            JsonElement answer = await client.GetFromJsonAsync<JsonElement>(new Uri(node, "/api/status"), cancellation);
            return VersionedJson.Read<StatusSnapshot>(answer, StatusSnapshot.FormatVersion, $"the status of {node}");
        }
        catch (JsonException error)
        {
            throw new InputException($"{node} does not answer as a qkd node: {error.Message}", error);
        }
        catch (TaskCanceledException error) when (!cancellation.IsCancellationRequested)
        {
            throw new HttpRequestException($"no answer within {client.Timeout.TotalSeconds} s", error);
        }
    }
}
