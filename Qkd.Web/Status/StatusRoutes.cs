using Microsoft.AspNetCore.Routing;

namespace Qkd.Web.Status;

/// <summary>The routes of every node.</summary>
internal static class StatusRoutes
{
    public static void Map(IEndpointRouteBuilder routes, NodeView node)
    {
        // 200 while the node can read its stores, whatever the link does: restarting it would not mend a fibre.
        routes.MapJson("/healthz", _ => StatusSnapshot.Of(node).Health);
        routes.MapJson("/api/status", _ => StatusSnapshot.Of(node));
    }
}
