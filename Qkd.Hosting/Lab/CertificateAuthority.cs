using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using Qkd.Actors.Tls;
using Qkd.Storage;

namespace Qkd.Hosting.Lab;

/// <summary>A private authority that issues P-256 certificates as PEM files. Nodes have one and applications another.</summary>
internal sealed class CertificateAuthority : IDisposable
{
    private const int LifetimeYears = 10;

    private CertificateAuthority(X509Certificate2 certificate) => Certificate = certificate;

    public X509Certificate2 Certificate { get; }

    /// <summary>How long the certificates that it issues from now on last; null for as long as it does itself.</summary>
    public int? Days { get; set; }

    /// <summary>A new authority, written to two files that must not exist.</summary>
    public static CertificateAuthority Create(string name, string certificateFile, string keyFile)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        X509Certificate2 certificate = SelfSigned(name, key);
        Save(certificate, key, certificateFile, keyFile);
        return new CertificateAuthority(certificate);
    }

    /// <summary>Adds a new authority to the file of an old one, and puts its key in place of the old key.</summary>
    public static void AddSuccessor(string name, string certificateFile, string keyFile)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        Replace(certificateFile, [SelfSigned(name, key), .. Certificates.LoadAll(certificateFile)]);
        PrivateFiles.Replace(keyFile, Pem(key.ExportPkcs8PrivateKeyPem()));
    }

    public static CertificateAuthority Load(string certificateFile, string keyFile) => new(Certificates.Load(certificateFile, keyFile));

    public static void Replace(string certificateFile, X509Certificate2Collection certificates) =>
        PrivateFiles.Replace(certificateFile, Pem(certificates.ExportCertificatePems()));

    public static string PfxOf(string certificateFile) => Path.ChangeExtension(certificateFile, "pfx");

    /// <summary>Puts a client's certificate and the key beside it into one file, the only form that Windows' curl takes.</summary>
    /// <returns>That file, or none if the key has been moved away.</returns>
    public static string[] WritePfx(string certificateFile)
    {
        string keyFile = Path.ChangeExtension(certificateFile, "key");
        if (!File.Exists(keyFile))
        {
            return [];
        }

        using X509Certificate2 client = Certificates.Load(certificateFile, keyFile);
        PrivateFiles.Replace(PfxOf(certificateFile), client.ExportPkcs12(Pkcs12ExportPbeParameters.Pbes2Aes256Sha256, ""));
        return [PfxOf(certificateFile)];
    }

    /// <summary>Writes a certificate and its key to two files that must not exist.</summary>
    /// <param name="name">The common name, by which a server knows the caller.</param>
    /// <param name="hosts">Names and addresses under which the holder serves TLS. With none it can only be a client.</param>
    public void Issue(string name, string certificateFile, string keyFile, params string[] hosts) =>
        Issue(name, certificateFile, keyFile, hosts, hosts is [] ? [new Oid(Trust.ClientUse)] : [new Oid(Trust.ServerUse), new Oid(Trust.ClientUse)]);

    /// <summary>The same for a holder that must never pass as a client: a key server may not fetch keys from the other.</summary>
    public void IssueServer(string name, string certificateFile, string keyFile, params string[] hosts) =>
        Issue(name, certificateFile, keyFile, hosts, [new Oid(Trust.ServerUse)]);

    /// <summary>Replaces a certificate by one of this authority's with the same name, key and uses.</summary>
    public void Renew(X509Certificate2 old, string certificateFile)
    {
        var request = new CertificateRequest(old.SubjectName, old.PublicKey, HashAlgorithmName.SHA256);
        foreach (X509Extension extension in old.Extensions.Where(extension => extension is not X509AuthorityKeyIdentifierExtension))
        {
            request.CertificateExtensions.Add(extension);
        }

        using X509Certificate2 renewed = Sign(request);
        Replace(certificateFile, [renewed]);
    }

    public void Dispose() => Certificate.Dispose();

    private static X509Certificate2 SelfSigned(string name, ECDsa key)
    {
        // Two authorities never share a name, so a certificate from the other is reported as foreign.
        CertificateRequest request = Request($"{name} {RandomNumberGenerator.GetHexString(8, lowercase: true)}", key);
        request.CertificateExtensions.Add(new X509BasicConstraintsExtension(true, true, 0, true));
        request.CertificateExtensions.Add(new X509KeyUsageExtension(X509KeyUsageFlags.KeyCertSign, true));

        // Valid from yesterday, for machines whose clocks are behind.
        DateTimeOffset now = DateTimeOffset.UtcNow;
        return request.CreateSelfSigned(now.AddDays(-1), now.AddYears(LifetimeYears));
    }

    private void Issue(string name, string certificateFile, string keyFile, string[] hosts, OidCollection uses)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        CertificateRequest request = Request(name, key);
        request.CertificateExtensions.Add(new X509BasicConstraintsExtension(false, false, 0, true));
        request.CertificateExtensions.Add(new X509KeyUsageExtension(X509KeyUsageFlags.DigitalSignature, true));
        request.CertificateExtensions.Add(new X509EnhancedKeyUsageExtension(uses, false));
        if (hosts is not [])
        {
            request.CertificateExtensions.Add(AlternativeNames(hosts));
        }

        using X509Certificate2 issued = Sign(request);
        Save(issued, key, certificateFile, keyFile);
    }

    private X509Certificate2 Sign(CertificateRequest request)
    {
        DateTime end = Days is int days ? DateTime.Now.AddDays(days) : Certificate.NotAfter;
        InputException.ThrowUnless(end <= Certificate.NotAfter && end > DateTime.Now,
            $"no certificate can outlast its authority, which ends on {Certificates.Utc(Certificate.NotAfter)}: run 'qkd lab rotate' first");
        request.CertificateExtensions.Add(X509AuthorityKeyIdentifierExtension.CreateFromCertificate(Certificate, true, false));
        return request.Create(Certificate, Certificate.NotBefore, end, RandomNumberGenerator.GetBytes(16));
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
        PrivateFiles.Create(keyFile, Pem(key.ExportPkcs8PrivateKeyPem()));
        PrivateFiles.Create(certificateFile, Pem(certificate.ExportCertificatePem()));
    }

    private static byte[] Pem(string text) => Encoding.ASCII.GetBytes($"{text}\n");
}
