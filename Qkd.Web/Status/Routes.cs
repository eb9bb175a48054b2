using System.Globalization;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Qkd.Storage;

namespace Qkd.Web.Status;

/// <summary>Routes that answer in JSON, and the reading of their parameters.</summary>
internal static class Routes
{
    /// <summary>A null answer is 404.</summary>
    public static void MapJson(this IEndpointRouteBuilder routes, string pattern, Func<HttpRequest, object?> answer) =>
        routes.MapGet(pattern, context => context.Response.WriteAsJsonAsync(
            answer(context.Request) ?? throw new BadHttpRequestException("not in the history", StatusCodes.Status404NotFound), Json.Options));

    public static long Number(this HttpRequest request, string name, long byDefault, long max = long.MaxValue)
    {
        if (!request.Query.TryGetValue(name, out var text))
        {
            return byDefault;
        }

        return long.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out long value) && value >= 1 && value <= max
            ? value
            : throw new BadHttpRequestException($"{name} must be a whole number from 1 to {max}");
    }

    public static Guid SessionId(this HttpRequest request) => Guid.Parse((string)request.RouteValues["id"]!);
}
