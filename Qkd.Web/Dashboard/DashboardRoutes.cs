using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Qkd.Storage.History;
using Qkd.Web.Status;

namespace Qkd.Web.Dashboard;

/// <summary>The dashboard's files and data. The routes under /dashboard serve the page alone and may change with it.</summary>
internal static class DashboardRoutes
{
    private const int TrendPoints = 120, MostCauses = 5, MaxPage = 100;
    private const long AllHours = 1_000_000;

    public static void Map(IEndpointRouteBuilder routes, SessionHistory history)
    {
        foreach (string name in Assets.Names)
        {
            byte[] content = Assets.Read(name);
            routes.MapGet(name == "index.html" ? "/" : $"/dashboard/{name}", context => Results.Bytes(content, Assets.ContentType(name)).ExecuteAsync(context));
        }

        routes.MapJson("/dashboard/trend", request =>
        {
            DateTimeOffset since = DateTimeOffset.UtcNow.AddHours(-request.Number("hours", AllHours, AllHours));
            return new { Points = history.Trend(since, TrendPoints), Causes = history.Causes(since, MostCauses) };
        });
        routes.MapJson("/dashboard/sessions", request => history.Summaries(
            (int)request.Number("limit", MaxPage, MaxPage), request.Number("before", long.MaxValue), request.Query.ContainsKey("without-key")));
        routes.MapJson("/dashboard/sessions/{id:guid}", request => history.Find(request.SessionId()) is { } report
            ? new { Report = report, Budget = BitBudget.Of(report), Cells = CountCell.Of(report) }
            : null);
    }
}
