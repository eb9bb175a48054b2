using Qkd.Actors.Tls;
using Qkd.Hosting.Configuration;
using Qkd.Storage;

namespace Qkd.Hosting.Lab;

/// <summary>Keeps a lab's list of applications and revoked names, and a copy of it in each node's folder.</summary>
internal sealed class LabAccess(LabFolder lab)
{
    /// <summary>A lab that was written without a list goes on admitting any name.</summary>
    public AccessList Read() => File.Exists(lab.Access) ? AccessList.Load(lab.Access) : AccessList.Open with
    {
        Applications = [.. new LabCertificates(lab).Clients(CertificateUse.Applications).Select(client => new Application(client.Name))],
    };

    /// <summary>Returns the nodes' copies.</summary>
    public string[] Write(AccessList list)
    {
        list.Save(lab.Access);
        string[] copies = [.. lab.ConfigFiles().Select(NodeConfig.AccessFileBeside)];
        Array.ForEach(copies, list.Save);
        return copies;
    }

    public string[] Add(string application, Party? site)
    {
        AccessList list = Read();
        return Write(list with { Applications = [.. list.Applications.Where(other => other.Name != application), new(application, site)] });
    }

    /// <param name="use">Null if the name alone tells whose it is.</param>
    public string[] Revoke(string name, CertificateUse? use)
    {
        using IDisposable turn = lab.LockForChange();
        InputException.ThrowUnless(Directory.Exists(lab.Authority), $"{lab.Authority} is missing: names are revoked where the lab was written");
        AccessList list = Read();
        CertificateUse[] known = use is CertificateUse given ? [given] : [.. Enum.GetValues<CertificateUse>().Where(each => Knows(list, name, each))];
        InputException.ThrowUnless(known is not [], $"the lab has no application, node or status reader named {name}: check the name, or give --for");
        InputException.ThrowUnless(known is [_], $"{name} is the name of a node and of a client: say which with --for");
        return Write(list with { Revoked = [.. list.Revoked.Union([new Revocation(name, known[0])])] });
    }

    public void ThrowIfRevoked(string name, CertificateUse use) =>
        InputException.ThrowUnless(!Read().IsRevoked(name, use), $"{name} is revoked, and would be refused: choose another name");

    private bool Knows(AccessList list, string name, CertificateUse use) => list.IsRevoked(name, use) || use switch
    {
        CertificateUse.Nodes => lab.Nodes().Any(node => node.Name == name),
        CertificateUse.Applications when list.Applications.Any(application => application.Name == name) => true,
        _ => new LabCertificates(lab).Clients(use).Any(client => client.Name == name),
    };
}
