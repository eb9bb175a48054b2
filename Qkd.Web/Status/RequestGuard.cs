using System.Net;
using Microsoft.AspNetCore.Http;

namespace Qkd.Web.Status;

/// <summary>What holds for every request to a status server.</summary>
internal static class RequestGuard
{
    private const string OwnFilesOnly =
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

    public static async Task Admit(HttpContext context, RequestDelegate next, bool local)
    {
        IHeaderDictionary headers = context.Response.Headers;
        headers.ContentSecurityPolicy = OwnFilesOnly;
        headers.XContentTypeOptions = "nosniff";
        headers.CacheControl = "no-store";

        // A web page can point its own name at 127.0.0.1 (DNS rebinding), but its requests then carry that name.
        if (local && !NamesLoopback(context.Request.Host))
        {
            await Refuse(context, StatusCodes.Status403Forbidden, "this server answers only as localhost or a loopback address");
        }
        else if (!HttpMethods.IsGet(context.Request.Method))
        {
            headers.Allow = "GET";
            await Refuse(context, StatusCodes.Status405MethodNotAllowed, "this server is read-only");
        }
        else
        {
            try
            {
                await next(context);
            }
            catch (BadHttpRequestException error)
            {
                await Refuse(context, error.StatusCode, error.Message);
            }
            catch (Exception error) when (error is InputException or IOException or System.Data.Common.DbException && !context.Response.HasStarted)
            {
                await Refuse(context, StatusCodes.Status503ServiceUnavailable, $"a store cannot be read: {error.Message}");
            }
        }
    }

    private static bool NamesLoopback(HostString host) =>
        host.Host.Equals("localhost", StringComparison.OrdinalIgnoreCase) || (IPAddress.TryParse(host.Host, out IPAddress? address) && IPAddress.IsLoopback(address));

    private static Task Refuse(HttpContext context, int status, string message)
    {
        context.Response.StatusCode = status;
        return context.Response.WriteAsJsonAsync(new { message });
    }
}
