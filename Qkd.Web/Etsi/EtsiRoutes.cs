using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Qkd.Storage.Keys;
using Qkd.Web.Delivery;
using static Microsoft.AspNetCore.Http.StatusCodes;

namespace Qkd.Web.Etsi;

/// <summary>The routes of ETSI GS QKD 014 V1.1.1.</summary>
internal sealed class EtsiRoutes(KeyDesk desk)
{
    public const string Prefix = "/api/v1/keys";

    public void Map(WebApplication application)
    {
        application.UseStatusCodePages(page => Unrouted(page.HttpContext).Send(page.HttpContext));
        application.UseRouting();
        application.MapMethods($"{Prefix}/{{slave_SAE_ID}}/status", ["GET"], desk.Serve(Status));
        application.MapMethods($"{Prefix}/{{slave_SAE_ID}}/enc_keys", ["GET", "POST"], desk.Serve(EncKeys));
        application.MapMethods($"{Prefix}/{{master_SAE_ID}}/dec_keys", ["GET", "POST"], desk.Serve(DecKeys));
        application.MapMethods("/openapi.json", ["GET"], context =>
            Results.Stream(typeof(EtsiRoutes).Assembly.GetManifestResourceStream("openapi.json")!, "application/json").ExecuteAsync(context));
    }

    private Task<Reply> Status(HttpRequest request, string master) => Task.FromResult(Reply.Of(EtsiBodies.Status(
        desk.Delivery.Party, master, desk.Find(EtsiRequests.Peer(request, master)),
        desk.Delivery.Store.Summary(), desk.Delivery.LinkedLedger is not null)));

    private async Task<Reply> EncKeys(HttpRequest request, string master)
    {
        (string[] slaves, int number, int size) = await EtsiRequests.KeyRequest(request, master);
        return await desk.Draw(request, master, slaves, number, size, EtsiBodies.Keys);
    }

    private async Task<Reply> DecKeys(HttpRequest request, string slave) => await desk.Claim(
        new Claim(EtsiRequests.Peer(request, slave), slave, await EtsiRequests.KeyIds(request)), Status401Unauthorized, EtsiBodies.Keys);

    private static Reply Unrouted(HttpContext context) =>
        context.Request.Path.Value?.StartsWith($"{Prefix}//", StringComparison.Ordinal) == true
            ? Reply.Error(Status400BadRequest, "the SAE ID in the path must not be blank")
            : Reply.Error(context.Response.StatusCode,
                $"the routes are GET {Prefix}/SAE_ID/status, and GET or POST enc_keys and dec_keys beside it; "
                + "and for SKIP, GET /capabilities, /key, /key/ID and /entropy");
}
