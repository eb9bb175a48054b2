using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Qkd.Actors.Tls;

/// <summary>Reads PEM files, each of which may hold several certificates in any order.</summary>
internal static class Certificates
{
    private const string CommonName = "2.5.4.3";

    public static X509Certificate2Collection LoadAll(string file)
    {
        var all = new X509Certificate2Collection();
        try
        {
            all.ImportFromPem(ReadText(file));
        }
        catch (CryptographicException error)
        {
            throw new InputException($"{file} is not a PEM certificate: {error.Message}", error);
        }

        return all.Count > 0 ? all : throw new InputException($"{file} is not a PEM certificate: it has no BEGIN CERTIFICATE block");
    }

    /// <summary>That certificate of the file which the private key belongs to, with the key, ready for TLS.</summary>
    public static X509Certificate2 Load(string certificateFile, string keyFile)
    {
        string key = ReadText(keyFile), cause = "";
        foreach (X509Certificate2 candidate in LoadAll(certificateFile).OrderByDescending(certificate => certificate.NotAfter))
        {
            try
            {
                using var pem = X509Certificate2.CreateFromPem(candidate.ExportCertificatePem(), key);

                // Windows cannot use a key for TLS that came straight from PEM.
                return X509CertificateLoader.LoadPkcs12(pem.Export(X509ContentType.Pkcs12), null, X509KeyStorageFlags.Exportable);
            }
            catch (Exception error) when (error is CryptographicException or ArgumentException)
            {
                cause = error.Message;
            }
        }

        throw new InputException($"{certificateFile} with {keyFile} is not a PEM certificate with its key: {cause}");
    }

    /// <summary>The holder's name; null unless the certificate has exactly one common name.</summary>
    public static string? Name(this X509Certificate2 certificate)
    {
        string?[] names =
        [
            .. certificate.SubjectName.EnumerateRelativeDistinguishedNames()
                .Where(part => !part.HasMultipleElements && part.GetSingleElementType().Value == CommonName)
                .Select(part => part.GetSingleElementValue()),
        ];
        return names is [var only] ? only : null;
    }

    public static bool IsRoot(this X509Certificate2 certificate) =>
        certificate.SubjectName.RawData.AsSpan().SequenceEqual(certificate.IssuerName.RawData);

    public static string Utc(DateTime time) => $"{time.ToUniversalTime():yyyy-MM-dd HH:mm} UTC";

    private static string ReadText(string file)
    {
        InputException.ThrowUnless(File.Exists(file), $"there is no certificate or key at {file}");
        return File.ReadAllText(file);
    }
}
