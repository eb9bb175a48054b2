using System.Net;
using System.Net.Sockets;

namespace Qkd.Trials.Soak;

/// <summary>Stands in for the cable to one node: passes TCP from one loopback port to another, and can be cut.</summary>
internal sealed class CableProxy : IAsyncDisposable
{
    private readonly TcpListener listener;
    private readonly int target;
    private readonly CancellationTokenSource stopping = new();
    private readonly Task accepting;
    private volatile bool cut;

    public CableProxy(int port, int target)
    {
        this.target = target;
        listener = new TcpListener(IPAddress.Loopback, port);
        listener.Start();
        accepting = Accept();
    }

    /// <summary>While cut, no byte passes and neither end is told. A connection that lost a byte is closed when the cable is back.</summary>
    public bool Cut
    {
        get => cut;
        set => cut = value;
    }

    /// <summary>Replaces each piece of data on its way, in either direction.</summary>
    public Func<ReadOnlyMemory<byte>, ReadOnlyMemory<byte>>? Alter { get; set; }

    public static ReadOnlyMemory<byte> FlipBit(ReadOnlyMemory<byte> data)
    {
        byte[] altered = data.ToArray();
        altered[^1] ^= 1;
        return altered;
    }

    public async ValueTask DisposeAsync()
    {
        await stopping.CancelAsync();
        await accepting.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        listener.Dispose();
    }

    private async Task Accept()
    {
        while (true)
        {
            try
            {
                _ = Carry(await listener.AcceptSocketAsync(stopping.Token));
            }
            catch (SocketException error) when (error.SocketErrorCode is SocketError.ConnectionAborted or SocketError.ConnectionReset)
            {
                // A caller that died in the queue must not take the cable with it.
            }
        }
    }

    private async Task Carry(Socket caller)
    {
        using (caller)
        using (var callee = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp) { NoDelay = true })
        {
            try
            {
                caller.NoDelay = true;
                await callee.ConnectAsync(IPAddress.Loopback, target, stopping.Token);
                await Task.WhenAny(Pass(caller, callee), Pass(callee, caller));
            }
            catch (Exception error) when (error is SocketException or OperationCanceledException)
            {
                // The node is down, and closing tells the caller so.
            }
        }
    }

    private async Task Pass(Socket from, Socket to)
    {
        byte[] buffer = new byte[64 * 1024];
        int count;
        while ((count = await from.ReceiveAsync(buffer, stopping.Token)) > 0 && !cut)
        {
            await to.SendAsync(Alter?.Invoke(buffer.AsMemory(0, count)) ?? buffer.AsMemory(0, count), stopping.Token);
        }

        while (cut)
        {
            await Task.Delay(TimeSpan.FromMilliseconds(100), stopping.Token);
        }
    }
}
