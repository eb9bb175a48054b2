using System.IO.Pipes;
using System.Net.Sockets;

namespace Qkd.Drivers.Live;

/// <summary>Where a device listens: tcp://HOST:PORT or pipe:NAME.</summary>
internal abstract record DeviceAddress
{
    private const string PipePrefix = "pipe:";

    /// <summary>Throws <see cref="FormatException"/> with the rule that the text breaks.</summary>
    public static DeviceAddress Parse(string text) =>
        text.StartsWith(PipePrefix, StringComparison.Ordinal) && text[PipePrefix.Length..] is { Length: > 0 and <= 80 } name
            && (name.StartsWith('/') ? !name.EndsWith('/') : !name.Contains('/'))
            ? new Pipe(name)
        : Uri.TryCreate(text, UriKind.Absolute, out Uri? uri) && uri is { Scheme: "tcp", Port: >= 0, PathAndQuery: "/", UserInfo: "" }
            ? new Tcp(uri.Host, uri.Port)
        : throw new FormatException("must be tcp://HOST:PORT, or pipe: and a name or absolute path of at most 80 characters");

    public abstract Task<Stream> ConnectAsync(CancellationToken cancellation);

    internal sealed record Tcp(string Host, int Port) : DeviceAddress
    {
        public override async Task<Stream> ConnectAsync(CancellationToken cancellation)
        {
            var socket = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
            try
            {
                await socket.ConnectAsync(Host.Trim('[', ']'), Port, cancellation).ConfigureAwait(false);
                return new NetworkStream(socket, ownsSocket: true);
            }
            catch
            {
                socket.Dispose();
                throw;
            }
        }

        public override string ToString() => $"tcp://{Host}:{Port}";
    }

    /// <summary>A two-way named pipe, which outside Windows is a Unix domain socket.</summary>
    internal sealed record Pipe(string Name) : DeviceAddress
    {
        public override async Task<Stream> ConnectAsync(CancellationToken cancellation)
        {
            var pipe = new NamedPipeClientStream(".", Name, PipeDirection.InOut, PipeOptions.Asynchronous);
            try
            {
                await pipe.ConnectAsync(timeout: 100, cancellation).ConfigureAwait(false);
                return pipe;
            }
            catch (Exception error)
            {
                await pipe.DisposeAsync().ConfigureAwait(false);
                if (error is TimeoutException)
                {
                    throw new IOException("nothing listens there; outside Windows the pipe is a Unix domain socket, not a FIFO", error);
                }

                throw;
            }
        }

        public override string ToString() => PipePrefix + Name;
    }
}
