using System.Globalization;
using System.Net;
using System.Net.Sockets;

namespace Qkd.Actors.Cluster;

/// <summary>A host, by name or IP address, and a port.</summary>
internal sealed record NodeAddress(string Host, int Port)
{
    public const string Loopback = "127.0.0.1", EveryInterface = "0.0.0.0";

    public bool IsLoopback => Host == "localhost" || (IPAddress.TryParse(Host, out IPAddress? address) && IPAddress.IsLoopback(address));

    /// <summary>Throws <see cref="FormatException"/> with the rule that the text breaks.</summary>
    public static NodeAddress Parse(string text)
    {
        int colon = text.LastIndexOf(':');
        return colon > 0 && ushort.TryParse(text.AsSpan(colon + 1), NumberStyles.None, CultureInfo.InvariantCulture, out ushort port) && port > 0
            ? new NodeAddress(ParseHost(text[..colon]), port)
            : throw new FormatException("must be a host and a port, such as 127.0.0.1:7400");
    }

    /// <summary>Akka compares addresses as text, so each host gets one spelling.</summary>
    public static string ParseHost(string text) =>
        IPAddress.TryParse(text, out IPAddress? address) && address.AddressFamily == AddressFamily.InterNetwork ? address.ToString()
        : Uri.CheckHostName(text) == UriHostNameType.Dns && text.All(char.IsAscii) ? text.ToLowerInvariant()
        : throw new FormatException("must name its host by an IPv4 address or a DNS name");

    /// <exception cref="SocketException">The name has no IPv4 address.</exception>
    public IPAddress Resolve() => IPAddress.TryParse(Host, out IPAddress? literal) ? literal
        : Dns.GetHostAddresses(Host, AddressFamily.InterNetwork).FirstOrDefault() ?? throw new SocketException((int)SocketError.HostNotFound);

    /// <summary>Whether this machine could listen here now.</summary>
    public SocketError TryListen()
    {
        try
        {
            using var listener = new TcpListener(Resolve(), Port);
            listener.Start();
            return SocketError.Success;
        }
        catch (SocketException error)
        {
            return error.SocketErrorCode;
        }
    }

    public override string ToString() => $"{Host}:{Port}";
}
