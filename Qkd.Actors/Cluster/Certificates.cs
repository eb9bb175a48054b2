using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Qkd.Actors.Cluster;

/// <summary>Reads PEM files and checks certificates against a private authority, which no system store knows.</summary>
internal static class Certificates
{
    public static X509Certificate2 Load(string certificateFile) =>
        Read(certificateFile, "a PEM certificate", () => X509Certificate2.CreateFromPem(File.ReadAllText(certificateFile)));

    /// <summary>A certificate with its private key, ready for TLS.</summary>
    public static X509Certificate2 Load(string certificateFile, string keyFile) =>
        Read($"{certificateFile} with {keyFile}", "a PEM certificate with its key", () =>
        {
            using var pem = X509Certificate2.CreateFromPemFile(certificateFile, keyFile);
            // Windows cannot use a key for TLS that came straight from PEM.
            return X509CertificateLoader.LoadPkcs12(pem.Export(X509ContentType.Pkcs12), null, X509KeyStorageFlags.Exportable);
        });

    /// <summary>Whether the authority signed the certificate and both are valid now.</summary>
    public static bool ChainsTo(this X509Certificate2? certificate, X509Certificate2 authority) => FindFault(certificate, authority) is null;

    /// <summary>Why the certificate is not to be trusted, to follow "the certificate", or null if it is.</summary>
    public static string? FindFault(X509Certificate2? certificate, X509Certificate2 authority)
    {
        if (certificate is null)
        {
            return "is missing";
        }

        using var chain = new X509Chain();
        chain.ChainPolicy.TrustMode = X509ChainTrustMode.CustomRootTrust;
        chain.ChainPolicy.CustomTrustStore.Add(authority);
        chain.ChainPolicy.RevocationMode = X509RevocationMode.NoCheck;
        chain.ChainPolicy.DisableCertificateDownloads = true;
        bool trusted = chain.Build(certificate);
        foreach (X509ChainElement element in chain.ChainElements)
        {
            element.Certificate.Dispose();
        }

        return trusted ? null
            : chain.ChainStatus.All(status => status.Status == X509ChainStatusFlags.NotTimeValid) ? "has expired or is not valid yet"
            : "was not issued by this lab's authority";
    }

    private static X509Certificate2 Read(string files, string expected, Func<X509Certificate2> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is CryptographicException or ArgumentException)
        {
            throw new InputException($"{files} is not {expected}: {error.Message}", error);
        }
    }
}
