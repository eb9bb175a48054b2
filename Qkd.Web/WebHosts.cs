using System.Net;
using System.Net.Sockets;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Https;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Qkd.Actors.Tls;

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
        builder.Services.AddSingleton<IMemoryPoolFactory<byte>, WipingPool.Factory>();
        return builder.Build();
    }

    /// <summary>Serves HTTPS to the clients that the gate admits, for as long as it does.</summary>
    public static void UseGate(this ListenOptions listener, TlsGate gate)
    {
        listener.Use(next => async connection =>
        {
            using var handshake = new TlsHandshake(gate, $"{(connection.RemoteEndPoint as IPEndPoint)?.Address}");
            connection.Features.Set(handshake);
            await next(connection);

            // Kestrel keeps the error to itself.
            handshake.Fail("the client broke it off. It may not trust this server's certificate or host name, have a wrong clock, or not speak TLS");
        });
        listener.UseHttps(new TlsHandshakeCallbackOptions
        {
            OnConnection = context => ValueTask.FromResult(context.Connection.Features.GetRequiredFeature<TlsHandshake>().AsServer()),
        });
        listener.Use(next => connection =>
        {
            connection.Features.GetRequiredFeature<TlsHandshake>().Open(connection.Abort);
            return next(connection);
        });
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
