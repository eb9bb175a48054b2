using System.Net;
using System.Net.Sockets;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Qkd.Web;

/// <summary>Bare Kestrel hosts, which read no configuration from the environment and leave signals to the command.</summary>
internal static class WebHosts
{
    public static WebApplication Create(ILoggerFactory loggers, Action<KestrelServerOptions> listen)
    {
        WebApplicationBuilder builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions { ContentRootPath = AppContext.BaseDirectory });
        builder.Services.AddRoutingCore().AddSingleton(loggers).AddSingleton<IHostLifetime, OwnedLifetime>()
            .Configure<HostOptions>(host => host.ShutdownTimeout = TimeSpan.FromSeconds(2));
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.AddServerHeader = false).ConfigureKestrel(listen);
        return builder.Build();
    }

    /// <summary>Starts the host, or disposes of its owner and says why the address cannot be used.</summary>
    public static async Task<T> Start<T>(T owner, WebApplication application, string what, IPEndPoint address) where T : IAsyncDisposable
    {
        try
        {
            await application.StartAsync();
            return owner;
        }
        catch (Exception error) when (error is IOException or SocketException)
        {
            await owner.DisposeAsync();
            throw new InputException($"cannot serve {what} on {address}: {error.GetBaseException().Message}", error);
        }
    }

    private sealed class OwnedLifetime : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
