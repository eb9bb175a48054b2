using System.Security.Cryptography.X509Certificates;

namespace Qkd.Actors.Tls;

/// <summary>The files behind one TLS port.</summary>
/// <param name="Authority">Whose certificates are let in.</param>
/// <param name="Access">Need not exist.</param>
/// <param name="Peers">Who is at the other end.</param>
internal sealed record TlsFiles(string Certificate, string Key, string Authority, string Access, CertificateUse Peers);

/// <summary>What those files held when they were last read.</summary>
internal sealed record Credentials(Identity Own, Trust Trust, AccessList Access, CertificateUse Peers)
{
    public static Credentials Load(TlsFiles files) => new(
        Identity.Load(files.Certificate, files.Key), Trust.Load(files.Authority),
        File.Exists(files.Access) ? AccessList.Load(files.Access) : AccessList.Open, files.Peers);

    /// <summary>Why a peer's certificate is refused, to follow "the certificate", or null.</summary>
    public string? FindFault(X509Certificate2 peer, X509Certificate2Collection intermediates)
    {
        // The key servers' own certificates come from the applications' authority, and must not fetch keys.
        string? use = Peers == CertificateUse.Applications ? Trust.ClientUse : null;
        return Trust.FindFault(peer, intermediates, use) ?? (Access.IsRevoked(peer.Name(), Peers) ? "is revoked" : null);
    }
}
