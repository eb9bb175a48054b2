using Qkd.Actors.Tls;
using Qkd.Hosting.Lab;
using Qkd.Storage;

namespace Qkd.Hosting.Keys;

/// <summary>The certificates with which one process serves both parties' keys on loopback, kept in its data folder.</summary>
internal sealed record LocalCertificates(string Folder)
{
    public const string Authority = "ca", Server = "kme";

    public TlsFiles Tls =>
        new(Certificate(Server), Key(Server), Certificate(Authority), Path.Combine(Folder, AccessList.FileName), CertificateUse.Applications);

    public static string Application(Party party) => $"{party.ToString().ToLowerInvariant()}-app";

    /// <summary>Makes the certificates on first use.</summary>
    public static LocalCertificates In(DataFolder data)
    {
        var final = new LocalCertificates(Path.GetFullPath(Path.Combine(data.Root, "kme")));
        if (!Directory.Exists(final.Folder))
        {
            // Made aside and moved into place, so that a crash leaves no half of a set.
            var draft = new LocalCertificates($"{final.Folder}.{Guid.NewGuid():N}");
            PrivateFiles.CreateFolder(draft.Folder);
            using var authority = CertificateAuthority.Create("qkd applications", draft.Certificate(Authority), draft.Key(Authority));
            authority.IssueServer(Server, draft.Certificate(Server), draft.Key(Server), "127.0.0.1", "localhost");
            foreach (string name in Enum.GetValues<Party>().Select(Application))
            {
                authority.Issue(name, draft.Certificate(name), draft.Key(name));
            }

            Application[] both = [.. Enum.GetValues<Party>().Select(party => new Application(Application(party), party))];
            (AccessList.Empty with { Applications = both }).Save(draft.Tls.Access);
            Directory.Move(draft.Folder, final.Folder);
        }

        foreach (string client in Enum.GetValues<Party>().Select(party => final.Certificate(Application(party))))
        {
            if (!File.Exists(CertificateAuthority.PfxOf(client)))
            {
                CertificateAuthority.WritePfx(client);
            }
        }

        return final;
    }

    public string Certificate(string name) => Path.Combine(Folder, $"{name}.crt");

    public string Key(string name) => Path.Combine(Folder, $"{name}.key");
}
