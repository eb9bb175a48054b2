using System.Net.Security;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Qkd.Actors.Tls;

/// <summary>The one trust policy of every port and client: these private authorities and no others, and nothing is ever fetched.</summary>
internal sealed class Trust(X509Certificate2Collection authorities)
{
    public const string ServerUse = "1.3.6.1.5.5.7.3.1", ClientUse = "1.3.6.1.5.5.7.3.2";

    /// <summary>When the last of the roots runs out.</summary>
    public DateTime NotAfter => authorities.Where(Certificates.IsRoot).Max(root => root.NotAfter);

    public static Trust Load(string authorityFile)
    {
        X509Certificate2Collection all = Certificates.LoadAll(authorityFile);
        InputException.ThrowUnless(all.Any(Certificates.IsRoot),
            $"{authorityFile} holds no root certificate: add the self-signed one that issued {all[0].Subject}");
        return new Trust(all);
    }

    /// <summary>For an HTTPS client, which also checks the server's host name.</summary>
    /// <param name="trust">Null leaves it to the system's authorities.</param>
    public static SslClientAuthenticationOptions ClientOptions(Identity? own, Trust? trust) =>
        new() { ClientCertificateContext = own?.Context, CertificateChainPolicy = trust?.Policy() };

    /// <summary>Every handshake needs this: left to itself, TLS fetches the issuer that a stranger's certificate names.</summary>
    public X509ChainPolicy Policy()
    {
        var policy = new X509ChainPolicy
        {
            TrustMode = X509ChainTrustMode.CustomRootTrust,
            RevocationMode = X509RevocationMode.NoCheck,
            DisableCertificateDownloads = true,
        };
        foreach (X509Certificate2 authority in authorities)
        {
            (authority.IsRoot() ? policy.CustomTrustStore : policy.ExtraStore).Add(authority);
        }

        return policy;
    }

    /// <summary>Why the certificate is not to be trusted, to follow "the certificate", or null if it is.</summary>
    /// <param name="use">What it must be meant for, if that matters.</param>
    public string? FindFault(X509Certificate2 certificate, X509Certificate2Collection? intermediates = null, string? use = null)
    {
        using var chain = new X509Chain { ChainPolicy = Policy() };
        chain.ChainPolicy.ExtraStore.AddRange(intermediates ?? []);
        if (use is not null)
        {
            chain.ChainPolicy.ApplicationPolicy.Add(new Oid(use));
        }

        string? fault = chain.Build(certificate) ? null : Explain(chain);
        foreach (X509ChainElement element in chain.ChainElements)
        {
            element.Certificate.Dispose();
        }

        return fault;
    }

    private static string Explain(X509Chain chain)
    {
        X509ChainStatusFlags faults = chain.ChainStatus.Aggregate(X509ChainStatusFlags.NoError, (all, one) => all | one.Status);
        if ((faults & ~(X509ChainStatusFlags.NotTimeValid | X509ChainStatusFlags.NotValidForUsage)) != 0)
        {
            return "was not issued by this lab's authority";
        }

        DateTime now = DateTime.Now;
        X509Certificate2? untimely = chain.ChainElements.Select(element => element.Certificate)
            .FirstOrDefault(certificate => now < certificate.NotBefore || now > certificate.NotAfter);
        string whose = untimely == chain.ChainElements[0].Certificate ? "" : "has an authority that ";
        return untimely is null ? "is not meant for this use"
            : now > untimely.NotAfter ? $"{whose}expired on {Certificates.Utc(untimely.NotAfter)}: renew it, or check this machine's clock"
            : $"{whose}is not valid before {Certificates.Utc(untimely.NotBefore)}: check this machine's clock";
    }
}
