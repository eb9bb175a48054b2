using Qkd.Actors.Tls;
using Qkd.Hosting.Lab;
using Qkd.Web.Etsi;

namespace Qkd.Hosting.Keys;

internal static class EtsiClients
{
    /// <summary>A client of one side's key server, for routes written as <c>SAE/enc_keys</c>.</summary>
    public static HttpClient Create(string authorityFile, KmeSide side) => new(new SocketsHttpHandler
    {
        UseProxy = false,
        SslOptions = Trust.ClientOptions(Identity.Load(side.Cert, side.Key), Trust.Load(authorityFile)),
    })
    {
        BaseAddress = new Uri($"{side.Url}{EtsiRoutes.Prefix}/"),
    };
}
