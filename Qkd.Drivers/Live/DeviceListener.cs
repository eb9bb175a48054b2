using System.IO.Pipes;
using System.Net;
using System.Net.Sockets;

namespace Qkd.Drivers.Live;

/// <summary>The device's end of an address.</summary>
internal sealed class DeviceListener : IDisposable
{
    private readonly TcpListener? tcp;
    private NamedPipeServerStream? pipe;

    public DeviceListener(DeviceAddress address)
    {
        Address = address;
        try
        {
            if (address is DeviceAddress.Tcp wanted)
            {
                tcp = new TcpListener(IPAddress.TryParse(wanted.Host, out IPAddress? ip) ? ip : Dns.GetHostAddresses(wanted.Host)[0], wanted.Port);
                tcp.Start();
                Address = wanted with { Port = ((IPEndPoint)tcp.LocalEndpoint).Port };
            }
            else
            {
                // The runtime would delete whatever is in the socket's place.
                InputException.ThrowUnless(!Path.IsPathRooted(PipeName) || !Path.Exists(PipeName), $"cannot listen on {address}: the path exists");
                pipe = NextPipe();
            }
        }
        catch (Exception error) when (error is SocketException or IOException or ArgumentException)
        {
            throw new InputException($"cannot listen on {address}: {error.Message}", error);
        }
    }

    /// <summary>With the port that the system chose, if it was 0.</summary>
    public DeviceAddress Address { get; }

    private string PipeName => ((DeviceAddress.Pipe)Address).Name;

    public Stream Accept(CancellationToken cancellation)
    {
        if (tcp is not null)
        {
            Socket socket = tcp.AcceptSocketAsync(cancellation).AsTask().GetAwaiter().GetResult();
            socket.NoDelay = true;
            return new NetworkStream(socket, ownsSocket: true);
        }

        NamedPipeServerStream connected = pipe!;
        connected.WaitForConnectionAsync(cancellation).GetAwaiter().GetResult();
        // Made before the last one closes, so that the name never goes away.
        pipe = NextPipe();
        return connected;
    }

    public void Dispose()
    {
        tcp?.Dispose();
        pipe?.Dispose();
    }

    private NamedPipeServerStream NextPipe() =>
        new(PipeName, PipeDirection.InOut, NamedPipeServerStream.MaxAllowedServerInstances, PipeTransmissionMode.Byte, PipeOptions.Asynchronous);
}
