using System.Security.Cryptography;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Qkd.Storage.Keys;
using Qkd.Web.Delivery;
using Qkd.Web.Etsi;

namespace Qkd.Web.Skip;

/// <summary>The routes of Cisco's Secure Key Integration Protocol. A system ID is an SAE ID, and a key ID a UUID without its hyphens.</summary>
internal sealed class SkipRoutes(KeyDesk desk)
{
    private const string Remote = "remoteSystemID";

    public void Map(WebApplication application)
    {
        application.MapMethods("/capabilities", ["GET"], desk.Serve(Capabilities));
        application.MapMethods("/key", ["GET"], desk.Serve(NewKey));
        application.MapMethods("/key/{keyId}", ["GET"], desk.Serve(KeyById));
        application.MapMethods("/entropy", ["GET"], desk.Serve(Entropy));
    }

    private Task<Reply> Capabilities(HttpRequest request, string caller)
    {
        IEnumerable<string> others = desk.Access.Applications.Select(application => application.Name)
            .Where(name => name != caller && desk.Access.Find(name) is not null);
        return Task.FromResult(Reply.Of(new JsonObject
        {
            ["entropy"] = true,
            ["key"] = true,
            ["algorithm"] = "QKD",
            ["localSystemID"] = caller,
            [Remote] = new JsonArray([.. (desk.Access.AdmitUnlisted ? others.Append("*") : others).Select(name => JsonValue.Create(name))]),
        }));
    }

    private Task<Reply> NewKey(HttpRequest request, string caller) =>
        desk.Draw(request, caller, [Peer(request, caller)], number: 1, EtsiRequests.Bits(request, "size"), Key);

    private Task<Reply> KeyById(HttpRequest request, string caller)
    {
        InputException.ThrowUnless(Guid.TryParseExact((string?)request.RouteValues["keyId"], "N", out Guid id), "keyId must be 32 hexadecimal digits");
        return desk.Claim(new Claim(Peer(request, caller), caller, [id]), StatusCodes.Status400BadRequest, Key);
    }

    // From the operating system, since it is shared with nobody: key would be wasted on it.
    private static Task<Reply> Entropy(HttpRequest request, string caller)
    {
        int bits = EtsiRequests.Bits(request, "minentropy");
        byte[] random = GC.AllocateArray<byte>(bits / 8, pinned: true);
        RandomNumberGenerator.Fill(random);
        return Task.FromResult(Hexadecimal("{\"randomStr\":\"", random, $"\",\"minentropy\":{bits}}}"));
    }

    private static string Peer(HttpRequest request, string caller)
    {
        string? peer = EtsiRequests.Query(request, Remote);
        return !EtsiRequests.IsSaeId(peer) ? throw new InputException($"the {Remote} parameter must name the other application")
            : peer == caller ? throw new InputException($"{Remote} must name the other application, not the caller")
            : peer;
    }

    private static Reply Key(DeliveredKey[] keys) =>
        Hexadecimal($"{{\"keyId\":\"{keys[0].Id:N}\",\"key\":\"", keys[0].Bytes, keys[0].Simulated ? "\",\"simulated\":true}" : "\"}");

    private static Reply Hexadecimal(string before, byte[] secret, string after) => Reply.OfSecrets(
        [new SecretField(before, secret, 2 * secret.Length, after)], (bytes, text) => Convert.TryToHexStringLower(bytes, text, out _));
}
