using Microsoft.AspNetCore.Routing;
using Qkd.Storage.History;

namespace Qkd.Web.Status;

/// <summary>A party's session reports.</summary>
internal static class SessionRoutes
{
    private const int DefaultLimit = 100, MaxLimit = 1000;

    public static void Map(IEndpointRouteBuilder routes, SessionHistory history)
    {
        routes.MapJson("/api/sessions", request => history.Latest((int)request.Number("limit", DefaultLimit, MaxLimit), request.Number("before", long.MaxValue)));
        routes.MapJson("/api/sessions/{id:guid}/record", request => history.FindRecord(request.SessionId()));
    }
}
