using System.Net.Security;
using System.Security.Cryptography.X509Certificates;

namespace Qkd.Actors.Tls;

/// <summary>What one end shows of itself: its certificate with the key, and any intermediate authorities.</summary>
internal sealed record Identity(X509Certificate2 Certificate, X509Certificate2Collection Chain, SslStreamCertificateContext Context)
{
    public static Identity Load(string certificateFile, string keyFile)
    {
        X509Certificate2 own = Certificates.Load(certificateFile, keyFile);
        X509Certificate2Collection chain = [.. Certificates.LoadAll(certificateFile).Where(other => other.Thumbprint != own.Thumbprint)];
        return new Identity(own, chain, SslStreamCertificateContext.Create(own, chain, offline: true));
    }
}
