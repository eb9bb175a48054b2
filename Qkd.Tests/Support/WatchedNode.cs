using System.Net;
using Microsoft.Extensions.Logging.Abstractions;
using Qkd.Actors;
using Qkd.Actors.Tls;
using Qkd.Stages.Records;
using Qkd.Storage;
using Qkd.Storage.History;
using Qkd.Storage.Keys;
using Qkd.Web.Status;

namespace Qkd.Tests.Support;

/// <summary>Alice's stores and status server on loopback, with a test in place of her actors.</summary>
internal sealed class WatchedNode : IAsyncDisposable
{
    private StatusServer? server;

    public WatchedNode(string name = "alice")
    {
        var data = new DataFolder(Folder.Path);
        Status = new NodeStatus(name, "alice") { PeerConnected = true };
        History = new SessionHistory(data.History(Party.Alice));
        Keys = new KeyStore(data.Keys(Party.Alice));
        Keys.Seed(new byte[KeyStore.SeedBytes]);
    }

    public TempFolder Folder { get; } = new();

    public NodeStatus Status { get; }

    public SessionHistory History { get; }

    public KeyStore Keys { get; }

    public NodeView View => new(Status, History, Keys);

    public async Task<Uri> Serve(TlsFiles? tls = null)
    {
        server = await StatusServer.Start(new IPEndPoint(IPAddress.Loopback, 0), View, NullLoggerFactory.Instance, tls);
        return server.Url;
    }

    public void End(SessionReport report)
    {
        History.Add(report, null);
        Status.Publish(report);
    }

    public async Task StopServing()
    {
        await (server?.DisposeAsync() ?? ValueTask.CompletedTask);
        server = null;
    }

    public async ValueTask DisposeAsync()
    {
        await StopServing();
        History.Dispose();
        Keys.Dispose();
        Folder.Dispose();
    }
}
