using System.Text;
using Qkd.Actors.Cluster;
using Qkd.Actors.Tls;
using Qkd.Hosting.Configuration;
using Qkd.Hosting.Nodes;
using Qkd.Storage;

namespace Qkd.Hosting.Lab;

/// <summary>A node before it is written. It takes consecutive ports: the cluster's, the status page's and a party's key server's.</summary>
internal sealed record NodePlan(string Name, NodeRole Role, NodeAddress Address)
{
    private const int PartyPorts = 3, WorkerPorts = 2;

    public int NextPort => Address.Port + (Role.IsParty() ? PartyPorts : WorkerPorts);

    /// <summary>The ports of a whole lab.</summary>
    public static int Ports(long workers) => 2 * PartyPorts + WorkerPorts * (int)workers;
}

/// <summary>Writes one node's folder: its configuration, its certificates, and the secrets of its role and no others.</summary>
internal sealed class NodeWriter(LabFolder lab, NodePlan node)
{
    private readonly Dictionary<string, string> given = [];

    /// <param name="alice">Alice's address.</param>
    /// <param name="work">The user's settings, of which the node gets those that its role knows.</param>
    /// <param name="secret">The lab's secret of each kind.</param>
    public NodeConfig Write(NodeAddress alice, SettingValues work, Func<SecretFile, byte[]> secret)
    {
        foreach (Setting setting in NodeSettings.For(node.Role).Where(work.Has))
        {
            // The user's paths are relative to where the command ran, which the node does not know.
            given[setting.Name] = setting is Setting<string> { Placeholder: "FILE" or "DIR" } path
                ? string.Join(Setting.Between, work.GetPaths(path).Select(Path.GetFullPath))
                : work.Given[setting.Name];
        }

        WriteIdentity(alice);
        if (node.Role.IsParty())
        {
            Set(CommonSettings.Data, "data");
            SecretFile.Link.Write(Place(NodeSettings.LinkSecret, "secrets/link.secret"), secret(SecretFile.Link));
            SecretFile.PoolSeed.Write(Place(NodeSettings.PoolSeed, "secrets/pool.seed"), secret(SecretFile.PoolSeed));
            WriteKeyServer();
        }

        if (node.Role is NodeRole.Alice or NodeRole.Decoder)
        {
            SecretFile.Decoder.Write(Place(NodeSettings.DecoderSecret, "secrets/decoder.secret"), secret(SecretFile.Decoder));
        }

        new LabAccess(lab).Read().Save(NodeConfig.AccessFileBeside(lab.Config(node.Name)));

        // Last, since a running `lab up` starts the node as soon as this file is there.
        string config = lab.Config(node.Name), unfinished = $"{config}.new";
        PrivateFiles.Create(unfinished, Encoding.UTF8.GetBytes(ConfigText.Write(node.Role, given)));
        File.Move(unfinished, config);
        return NodeConfig.Load(config);
    }

    private string[] Hosts => [node.Address.Host, NodeAddress.Loopback, "localhost"];

    // A machine often resolves its own name to loopback, where no other machine could reach it.
    private string BoundHost => node.Address.Host == "localhost" ? NodeAddress.Loopback
        : System.Net.IPAddress.TryParse(node.Address.Host, out _) ? node.Address.Host : NodeAddress.EveryInterface;

    private void WriteIdentity(NodeAddress alice)
    {
        PrivateFiles.CreateFolder(Path.Combine(lab.Root, node.Name));
        Set(NodeSettings.Version, $"{NodeSettings.FormatVersion}");
        Set(NodeSettings.Name, node.Name);
        Set(NodeSettings.Role, node.Role.Word());
        Set(NodeSettings.Address, $"{node.Address}");
        Set(NodeSettings.AliceAddress, $"{alice}");
        Set(NodeSettings.Http, $"{NodeAddress.Loopback}:{node.Address.Port + 1}");
        if (BoundHost != node.Address.Host)
        {
            Set(NodeSettings.Listen, $"{BoundHost}:{node.Address.Port}");
        }

        using CertificateAuthority nodes = lab.OpenAuthority(CertificateUse.Nodes);
        nodes.Issue(node.Name, Place(NodeSettings.Certificate, "node.crt"), Place(NodeSettings.CertificateKey, "secrets/node.key"), Hosts);
        Trust(CertificateUse.Nodes, Place(NodeSettings.NodeCa, "node-ca.crt"));
        Trust(CertificateUse.Status, Place(NodeSettings.StatusCa, "status-ca.crt"));
    }

    private void WriteKeyServer()
    {
        Set(DeliverySettings.Address, $"{BoundHost}:{node.Address.Port + 2}");
        using CertificateAuthority applications = lab.OpenAuthority(CertificateUse.Applications);
        applications.IssueServer($"{node.Name}-kme", Place(DeliverySettings.Certificate, "kme.crt"), Place(DeliverySettings.Key, "secrets/kme.key"), Hosts);
        Trust(CertificateUse.Applications, Place(DeliverySettings.ApplicationCa, "application-ca.crt"));
    }

    private void Trust(CertificateUse use, string path) => PrivateFiles.Create(path, File.ReadAllBytes(lab.AuthorityCertificate(use)));

    private void Set(Setting setting, string text) => given[setting.Name] = text;

    /// <summary>Names a file in the configuration, and returns where to write it.</summary>
    private string Place(Setting setting, string relativePath)
    {
        Set(setting, relativePath);
        return Path.Combine(lab.Root, node.Name, relativePath);
    }
}
