using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using Qkd.Actors.Cluster;
using Qkd.Storage;

namespace Qkd.Hosting.Lab;

/// <summary>A private authority that issues P-256 certificates as PEM files. Nodes have one and applications another.</summary>
internal sealed class CertificateAuthority : IDisposable
{
    private const string ServerUse = "1.3.6.1.5.5.7.3.1", ClientUse = "1.3.6.1.5.5.7.3.2";
    private const int LifetimeYears = 10;

    private CertificateAuthority(X509Certificate2 certificate) => Certificate = certificate;

    public X509Certificate2 Certificate { get; }

    /// <summary>A new authority, written to two files that must not exist.</summary>
    public static CertificateAuthority Create(string name, string certificateFile, string keyFile)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        // Two labs' authorities never share a name, so a certificate from the other is reported as foreign.
        CertificateRequest request = Request($"{name} {RandomNumberGenerator.GetHexString(8, lowercase: true)}", key);
        request.CertificateExtensions.Add(new X509BasicConstraintsExtension(true, true, 0, true));
        request.CertificateExtensions.Add(new X509KeyUsageExtension(X509KeyUsageFlags.KeyCertSign, true));
        // Valid from yesterday, for machines whose clocks are behind.
        DateTimeOffset now = DateTimeOffset.UtcNow;
        X509Certificate2 certificate = request.CreateSelfSigned(now.AddDays(-1), now.AddYears(LifetimeYears));
        Save(certificate, key, certificateFile, keyFile);
        return new CertificateAuthority(certificate);
    }

    public static CertificateAuthority Load(string certificateFile, string keyFile) => new(Certificates.Load(certificateFile, keyFile));

    /// <summary>Writes a certificate and its key to two files that must not exist.</summary>
    /// <param name="name">The common name, by which a server knows the caller.</param>
    /// <param name="hosts">Names and addresses under which the holder serves TLS. With none it can only be a client.</param>
    public void Issue(string name, string certificateFile, string keyFile, params string[] hosts) =>
        Issue(name, certificateFile, keyFile, hosts, hosts is [] ? [new Oid(ClientUse)] : [new Oid(ServerUse), new Oid(ClientUse)]);

    /// <summary>The same for a holder that must never pass as a client: a key server may not fetch keys from the other.</summary>
    public void IssueServer(string name, string certificateFile, string keyFile, params string[] hosts) =>
        Issue(name, certificateFile, keyFile, hosts, [new Oid(ServerUse)]);

    public void Dispose() => Certificate.Dispose();

    private void Issue(string name, string certificateFile, string keyFile, string[] hosts, OidCollection uses)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        CertificateRequest request = Request(name, key);
        request.CertificateExtensions.Add(new X509BasicConstraintsExtension(false, false, 0, true));
        request.CertificateExtensions.Add(new X509KeyUsageExtension(X509KeyUsageFlags.DigitalSignature, true));
        request.CertificateExtensions.Add(X509AuthorityKeyIdentifierExtension.CreateFromCertificate(Certificate, true, false));
        request.CertificateExtensions.Add(new X509EnhancedKeyUsageExtension(uses, false));
        if (hosts is not [])
        {
            request.CertificateExtensions.Add(AlternativeNames(hosts));
        }

        using X509Certificate2 issued = request.Create(Certificate, Certificate.NotBefore, Certificate.NotAfter, RandomNumberGenerator.GetBytes(16));
        Save(issued, key, certificateFile, keyFile);
    }

    private static CertificateRequest Request(string name, ECDsa key)
    {
        var subject = new X500DistinguishedNameBuilder();
        subject.AddCommonName(name);
        var request = new CertificateRequest(subject.Build(), key, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(new X509SubjectKeyIdentifierExtension(request.PublicKey, false));
        return request;
    }

    private static X509Extension AlternativeNames(string[] hosts)
    {
        var names = new SubjectAlternativeNameBuilder();
        foreach (string host in hosts.Distinct())
        {
            if (IPAddress.TryParse(host, out IPAddress? address))
            {
                names.AddIpAddress(address);
            }
            else
            {
                names.AddDnsName(host);
            }
        }

        return names.Build();
    }

    private static void Save(X509Certificate2 certificate, ECDsa key, string certificateFile, string keyFile)
    {
        PrivateFiles.Create(keyFile, Encoding.ASCII.GetBytes($"{key.ExportPkcs8PrivateKeyPem()}\n"));
        PrivateFiles.Create(certificateFile, Encoding.ASCII.GetBytes($"{certificate.ExportCertificatePem()}\n"));
    }
}
