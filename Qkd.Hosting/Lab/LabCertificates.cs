using System.Security.Cryptography.X509Certificates;
using Qkd.Actors.Tls;
using Qkd.Hosting.Configuration;

namespace Qkd.Hosting.Lab;

/// <summary>A certificate in a lab's folder that one of the lab's authorities issued.</summary>
/// <param name="Name">Its holder: a node or a client.</param>
internal sealed record IssuedCertificate(string Name, string File, X509Certificate2 Certificate);

/// <summary>
/// Renews a lab's certificates and rotates its authorities. Keys stay as they are, so no file that changes for a node is
/// secret. What the operator has put in from another authority is left alone. Each operation returns the files that it wrote.
/// </summary>
internal sealed class LabCertificates(LabFolder lab)
{
    public IEnumerable<IssuedCertificate> Clients(CertificateUse use) =>
        (Directory.Exists(lab.Clients) ? Directory.GetFiles(lab.Clients, "*.crt") : []).Order(StringComparer.Ordinal)
            .SelectMany(file => Issued(Path.GetFileNameWithoutExtension(file), file, use));

    /// <param name="name">One node or client; null for all that are not revoked.</param>
    /// <param name="days">Null for as long as the authority lasts.</param>
    public string[] Renew(string? name, int? days)
    {
        using IDisposable turn = lab.LockForChange();
        var written = new List<string>();
        foreach (CertificateUse use in Enum.GetValues<CertificateUse>())
        {
            using CertificateAuthority authority = lab.OpenAuthority(use);
            authority.Days = days;
            foreach (IssuedCertificate issued in InUse(use).Where(issued => name is null || issued.Name == name))
            {
                authority.Renew(issued.Certificate, issued.File);
                written.Add(issued.File);
                written.AddRange(File.Exists(CertificateAuthority.PfxOf(issued.File)) ? CertificateAuthority.WritePfx(issued.File) : []);
            }
        }

        InputException.ThrowUnless(written is not [], $"the lab has no certificate{(name is null ? "" : $" of {name}")} that is its own and not revoked");
        return [.. written];
    }

    /// <summary>Makes a new authority issue from now on, and has every node trust it beside the old one.</summary>
    public string[] BeginRotation(CertificateUse[] uses)
    {
        using IDisposable turn = lab.LockForChange();
        Array.ForEach(uses, use => lab.OpenAuthority(use).Dispose());
        foreach (CertificateUse use in uses.Where(use => Authorities(use).Count == 1))
        {
            CertificateAuthority.AddSuccessor(LabFolder.AuthorityName(use), lab.AuthorityCertificate(use), lab.AuthorityKey(use));
        }

        return [.. uses.SelectMany(use => Distribute(use, Authorities(use)))];
    }

    /// <summary>Ends the overlap: only the newest authority is trusted.</summary>
    public string[] FinishRotation(CertificateUse[] uses)
    {
        using IDisposable turn = lab.LockForChange();
        Dictionary<CertificateUse, X509Certificate2> newest = uses.Where(use => Authorities(use).Count > 1).ToDictionary(use => use, Issuing);
        InputException.ThrowUnless(newest.Count > 0, "no authority is being rotated: begin with 'qkd lab rotate' without --finish");
        IssuedCertificate? left = newest.SelectMany(pair => InUse(pair.Key).Where(issued => issued.Certificate.Issuer != pair.Value.Subject))
            .FirstOrDefault();
        InputException.ThrowUnless(left is null, $"{left?.File} is still from the old authority, and would be refused: run 'qkd lab renew' first");
        return [.. newest.SelectMany(pair => Distribute(pair.Key, [pair.Value]))];
    }

    private X509Certificate2Collection Authorities(CertificateUse use) => Certificates.LoadAll(lab.AuthorityCertificate(use));

    private X509Certificate2 Issuing(CertificateUse use) => Certificates.Load(lab.AuthorityCertificate(use), lab.AuthorityKey(use));

    private IEnumerable<IssuedCertificate> InUse(CertificateUse use)
    {
        AccessList access = new LabAccess(lab).Read();
        Setting<string>? own = use switch
        {
            CertificateUse.Nodes => NodeSettings.Certificate,
            CertificateUse.Applications => DeliverySettings.Certificate,
            _ => null,
        };
        return lab.Nodes().Where(node => own is not null && node.Values.Has(own) && !access.IsRevoked(node.Name, CertificateUse.Nodes))
            .SelectMany(node => Issued(node.Name, node.Values.GetPath(own!), use))
            .Concat(Clients(use).Where(client => !access.IsRevoked(client.Name, use)));
    }

    private IEnumerable<IssuedCertificate> Issued(string name, string file, CertificateUse use) =>
        (File.Exists(file) ? Certificates.LoadAll(file) : [])
            .Where(certificate => !certificate.IsRoot() && Authorities(use).Any(authority => authority.Subject == certificate.Issuer))
            .Take(1).Select(certificate => new IssuedCertificate(name, file, certificate));

    // The lab's own bundle comes last, so that a command that is cut short can be run again.
    private List<string> Distribute(CertificateUse use, X509Certificate2Collection trusted)
    {
        Setting<string> setting = use switch
        {
            CertificateUse.Nodes => NodeSettings.NodeCa,
            CertificateUse.Applications => DeliverySettings.ApplicationCa,
            _ => NodeSettings.StatusCa,
        };
        HashSet<string> ours = [.. Authorities(use).Select(authority => authority.Thumbprint)];
        IEnumerable<string> files = lab.Nodes().Where(node => node.Values.Has(setting)).Select(node => node.Values.GetPath(setting));
        var written = new List<string>();
        foreach (string file in files.Where(File.Exists).Append(lab.AuthorityCertificate(use)).Distinct())
        {
            ILookup<bool, X509Certificate2> isOurs = Certificates.LoadAll(file).ToLookup(authority => ours.Contains(authority.Thumbprint));
            if (isOurs[true].Any())
            {
                CertificateAuthority.Replace(file, [.. trusted, .. isOurs[false]]);
                written.Add(file);
            }
        }

        return written;
    }
}
