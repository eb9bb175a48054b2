using System.Security.Cryptography.X509Certificates;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Logging;
using Qkd.Actors.Ledger;
using Qkd.Storage.Keys;
using static Microsoft.AspNetCore.Http.StatusCodes;

namespace Qkd.Web.Etsi;

/// <summary>The routes of ETSI GS QKD 014 V1.1.1. The caller is the common name of its certificate.</summary>
internal sealed class EtsiRoutes(KeyDelivery delivery, ILogger log)
{
    public const string Prefix = "/api/v1/keys";

    private const string CommonName = "2.5.4.3";

    private delegate Task<(int Status, JsonObject Body)> Handler(HttpRequest request, string caller, string peer);

    public void Map(WebApplication application)
    {
        application.UseStatusCodePages(page => Write(page.HttpContext, Unrouted(page.HttpContext)));
        application.UseRouting();
        application.MapMethods($"{Prefix}/{{slave_SAE_ID}}/status", ["GET"], context => Serve(context, Status));
        application.MapMethods($"{Prefix}/{{slave_SAE_ID}}/enc_keys", ["GET", "POST"], context => Serve(context, EncKeys));
        application.MapMethods($"{Prefix}/{{master_SAE_ID}}/dec_keys", ["GET", "POST"], context => Serve(context, DecKeys));
        application.MapMethods("/openapi.json", ["GET"], context =>
            Results.Stream(typeof(EtsiRoutes).Assembly.GetManifestResourceStream("openapi.json")!, "application/json").ExecuteAsync(context));
    }

    private Task<(int, JsonObject)> Status(HttpRequest request, string master, string slave) =>
        Task.FromResult((Status200OK, EtsiBodies.Status(delivery.Party, master, slave, delivery.Store.Summary(), delivery.LinkedLedger is not null)));

    private async Task<(int, JsonObject)> EncKeys(HttpRequest request, string master, string slave)
    {
        (int number, int size) = await EtsiRequests.KeyRequest(request);
        var draw = new Draw(master, [slave], [], size / 8, [.. Enumerable.Range(0, number).Select(_ => Guid.NewGuid())]);
        DrawResult result = await delivery.Draw(draw, request.HttpContext.RequestAborted);
        return result.Refusal is null ? (Status200OK, EtsiBodies.Keys(result.Keys)) : Error(Status503ServiceUnavailable, result.Refusal.Message);
    }

    private async Task<(int, JsonObject)> DecKeys(HttpRequest request, string slave, string master)
    {
        ClaimResult result = await delivery.Claim(new Claim(master, slave, await EtsiRequests.KeyIds(request)));
        return result.Outcome switch
        {
            ClaimOutcome.Delivered => (Status200OK, EtsiBodies.Keys(result.Keys)),
            ClaimOutcome.Halted => Error(Status503ServiceUnavailable, new DrawRefusal(DrawFault.Halted).Message),
            ClaimOutcome.NotTheSlave => Error(Status401Unauthorized, "one or more keys specified were not drawn for the caller"),
            _ => Error(Status400BadRequest, "one or more keys specified are not found on KME"),
        };
    }

    private async Task Serve(HttpContext context, Handler handler)
    {
        (int, JsonObject) response;
        try
        {
            response = Caller(context.Connection.ClientCertificate) is { } caller
                ? await handler(context.Request, caller, EtsiRequests.Peer(context.Request, caller))
                : Error(Status401Unauthorized, "the client certificate must have exactly one common name, which is the caller's SAE ID");
        }
        catch (InputException fault)
        {
            response = Error(Status400BadRequest, fault.Message);
        }
        catch (Exception error) when (!context.RequestAborted.IsCancellationRequested)
        {
            log.LogWarning("A request for keys failed: {Cause}", error.Message);
            response = Error(Status503ServiceUnavailable, "the key store cannot be used; the node's log says why");
        }

        await Write(context, response);
    }

    private static string? Caller(X509Certificate2? certificate) =>
        certificate?.SubjectName.EnumerateRelativeDistinguishedNames()
            .Where(part => !part.HasMultipleElements && part.GetSingleElementType().Value == CommonName)
            .Select(part => part.GetSingleElementValue()).ToArray() is [var name] && EtsiRequests.IsSaeId(name) ? name : null;

    private static (int, JsonObject) Unrouted(HttpContext context) =>
        context.Request.Path.Value?.StartsWith($"{Prefix}//", StringComparison.Ordinal) == true
            ? Error(Status400BadRequest, "the SAE ID in the path must not be blank")
            : Error(context.Response.StatusCode, $"the routes are GET {Prefix}/SAE_ID/status, and GET or POST enc_keys and dec_keys beside it");

    private static (int, JsonObject) Error(int status, string message) => (status, EtsiBodies.Error(message));

    private static Task Write(HttpContext context, (int Status, JsonObject Body) response)
    {
        byte[] bytes = EtsiBodies.Encode(response.Body);
        context.Response.StatusCode = response.Status;
        context.Response.ContentType = "application/json";
        context.Response.ContentLength = bytes.Length;
        context.Response.Headers.CacheControl = "no-store";
        context.Response.Headers.XContentTypeOptions = "nosniff";
        return context.Response.Body.WriteAsync(bytes).AsTask();
    }
}
