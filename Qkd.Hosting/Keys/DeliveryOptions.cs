using System.Net;
using Qkd.Actors.Tls;
using Qkd.Storage.Keys;

namespace Qkd.Hosting.Keys;

/// <summary>How a party hands out its key.</summary>
/// <param name="Server">Null where the party serves no applications.</param>
internal sealed record DeliveryOptions(HoldTerms Terms, KeyServerOptions? Server);

/// <summary>A party's key server.</summary>
internal sealed record KeyServerOptions(IPEndPoint Address, TlsFiles Tls);
