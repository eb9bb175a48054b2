using System.Net;
using Microsoft.Extensions.Logging;
using Qkd.Hosting.Configuration;
using Qkd.Web.Status;

namespace Qkd.Cli.Monitoring;

/// <summary>Alice's dashboard, metrics and other status routes in <c>qkd run --serve</c>, on loopback.</summary>
internal static class RunDashboard
{
    public static readonly Setting<long> Port =
        Setting.Count("http-port", "P", "With --serve, the dashboard's port. 0 takes any free one, as does the default if it is in use", 0, 65535, "8080");

    public static async Task<StatusServer> Start(SettingValues values, NodeView alice, ILoggerFactory logs)
    {
        StatusServer server;
        try
        {
            server = await Listen(values.Get(Port));
        }
        catch (InputException) when (!values.Has(Port))
        {
            server = await Listen(0);
        }

        Console.Error.WriteLine($"The dashboard is at {server.Url}");
        return server;

        Task<StatusServer> Listen(long port) => StatusServer.Start(new IPEndPoint(IPAddress.Loopback, (int)port), alice, logs);
    }
}
