using Qkd.Actors.Tls;
using Qkd.Hosting.Configuration;
using Qkd.Hosting.Nodes;
using Qkd.Storage;

namespace Qkd.Hosting.Lab;

/// <summary>Where things lie in a lab's folder. The nodes' configuration files are its only list of nodes.</summary>
internal sealed record LabFolder(string Root)
{
    public const string ConfigName = "node.conf";

    /// <summary>Holds what is needed to add nodes and clients, and is needed for nothing else.</summary>
    public string Authority => Path.Combine(Root, "authority");

    public string Clients => Path.Combine(Root, "clients");

    public string DecoderSecret => Path.Combine(Authority, "decoder.secret");

    /// <summary>The list of applications and revoked names, of which each node has a copy.</summary>
    public string Access => Path.Combine(Authority, AccessList.FileName);

    public static string AuthorityName(CertificateUse use) => $"Qkd {use.ToString().ToLowerInvariant()}";

    public static LabFolder At(string path) => new(Path.TrimEndingDirectorySeparator(Path.GetFullPath(path)));

    public static LabFolder Existing(string path)
    {
        LabFolder lab = At(path);
        InputException.ThrowUnless(Directory.Exists(lab.Root) && lab.ConfigFiles().Length > 0,
            $"{lab.Root} is not a lab: no folder in it holds a {ConfigName}. 'qkd lab init' makes one");
        return lab;
    }

    public string Config(string node) => Path.Combine(Root, node, ConfigName);

    public string[] ConfigFiles() =>
        [.. Directory.GetDirectories(Root).Select(folder => Path.Combine(folder, ConfigName)).Where(File.Exists).Order(StringComparer.Ordinal)];

    public NodeConfig[] Nodes() => [.. ConfigFiles().Select(NodeConfig.Load).OrderBy(node => node.Role)];

    public NodeConfig Party(NodeRole role) => Nodes().Where(node => node.Role == role).ToArray() is [var only] ? only
        : throw new InputException($"{Root} must hold exactly one {ConfigName} with role {role.Word()}, also when that node runs on another machine");

    public string AuthorityCertificate(CertificateUse use) => Path.Combine(Authority, $"{use.ToString().ToLowerInvariant()}.crt");

    public string AuthorityKey(CertificateUse use) => Path.ChangeExtension(AuthorityCertificate(use), "key");

    public CertificateAuthority OpenAuthority(CertificateUse use)
    {
        InputException.ThrowUnless(File.Exists(AuthorityKey(use)),
            $"{AuthorityKey(use)} is missing: certificates are issued where 'qkd lab init' wrote the lab");
        return CertificateAuthority.Load(AuthorityCertificate(use), AuthorityKey(use));
    }

    public IDisposable LockForChange() => Lock("change");

    /// <summary>Keeps out a second command of the same kind until disposed, or until this process ends.</summary>
    public IDisposable Lock(string kind)
    {
        string path = Path.Combine(Root, $".{kind}.lock");
        try
        {
            return PrivateFiles.Open(path, FileMode.OpenOrCreate, FileShare.None);
        }
        catch (IOException error) when (File.Exists(path))
        {
            throw new InputException($"another 'qkd lab' command is at work in {Root}", error);
        }
    }
}
