using System.Net;
using Qkd.Actors.Cluster;
using Qkd.Actors.Tls;
using Qkd.Hosting.Configuration;
using Qkd.Hosting.Devices;
using Qkd.Hosting.Nodes;
using Qkd.Hosting.Sessions;
using Qkd.Storage;

namespace Qkd.Hosting.Lab;

/// <summary>A client's certificate and key, and the authority by which it knows its server.</summary>
internal sealed record ClientFiles(string Name, string Cert, string Key, string Ca);

/// <summary>Makes a lab and adds to it. It never overwrites, and takes back what it wrote if it cannot finish.</summary>
internal static class LabBuilder
{
    public static LabFolder Init(LabOptions options)
    {
        var lab = LabFolder.At(options.Folder);
        List<NodePlan> plans = Plan(options);
        SettingValues work = DeviceSettings.WithFibreSeed(options.Work);

        // Devices and files may be on other machines, where their nodes will check them.
        if (DeviceSettings.IsSimulator(work) && SessionSettings.Read(work) is { Randomness.Qrng: null } link)
        {
            using var bob = new PartySetup(link, Party.Bob);
            link.PolicyFor(bob.Device);
        }

        InputException.ThrowUnless(!File.Exists(lab.Root), $"{lab.Root} is a file, but a lab needs a folder");
        PrivateFiles.CreateFolder(lab.Root);
        using IDisposable turn = lab.LockForChange();
        return CreateFolders([lab.Authority, lab.Clients, .. plans.Select(plan => Path.Combine(lab.Root, plan.Name))], () =>
        {
            foreach (CertificateUse use in Enum.GetValues<CertificateUse>())
            {
                CertificateAuthority.Create(LabFolder.AuthorityName(use), lab.AuthorityCertificate(use), lab.AuthorityKey(use)).Dispose();
            }

            SecretFile[] kinds = [SecretFile.Link, SecretFile.PoolSeed, SecretFile.Decoder];
            Dictionary<SecretFile, byte[]> secrets = kinds.ToDictionary(kind => kind, kind => kind.Generate());
            SecretFile.Decoder.Write(lab.DecoderSecret, secrets[SecretFile.Decoder]);
            AccessList.Empty.Save(lab.Access);
            plans.ForEach(plan => new NodeWriter(lab, plan).Write(plans[0].Address, work, kind => secrets[kind]));
            WriteClient(lab, FirstApplication(NodeRole.Alice), CertificateUse.Applications, Party.Alice, days: null);
            WriteClient(lab, FirstApplication(NodeRole.Bob), CertificateUse.Applications, Party.Bob, days: null);
            return lab;
        });
    }

    /// <summary>Adds a worker. By default it is numbered after its kind, runs on Alice's machine and takes the next free ports.</summary>
    public static NodeConfig Add(LabFolder lab, NodeRole role, string? name, string? host, int? port, SettingValues work)
    {
        using IDisposable turn = lab.LockForChange();
        NodeConfig[] nodes = lab.Nodes();
        NodeAddress alice = lab.Party(NodeRole.Alice).Address;
        AccessList access = new LabAccess(lab).Read();
        name ??= Enumerable.Range(1, int.MaxValue).Select(number => $"{role.Word()}-{number}")
            .First(free => !Path.Exists(Path.Combine(lab.Root, free)) && nodes.All(node => node.Name != free)
                && !access.IsRevoked(free, CertificateUse.Nodes));
        InputException.ThrowUnless(nodes.All(node => node.Name != name), $"the lab already has a node named {name}");
        new LabAccess(lab).ThrowIfRevoked(name, CertificateUse.Nodes);
        var plan = new NodePlan(name, role, new NodeAddress(host ?? alice.Host, port ?? nodes.SelectMany(Ports).Max() + 1));
        Check(plan, alice);
        bool Wanted(int used) => used >= plan.Address.Port && used < plan.NextPort;
        NodeConfig? rival = nodes.FirstOrDefault(node => node.Address.Host == plan.Address.Host && Ports(node).Any(Wanted));
        InputException.ThrowUnless(rival is null, $"{name} needs ports {plan.Address.Port} and {plan.NextPort - 1}, but {rival?.Name} uses one of them");
        return CreateFolders([Path.Combine(lab.Root, name)], () => new NodeWriter(lab, plan).Write(alice, work, kind => kind.Read(lab.DecoderSecret)));
    }

    /// <param name="site">Where an application fetches keys; null for the side opposite to whoever drew them.</param>
    /// <param name="days">Null for as long as the authority lasts.</param>
    public static ClientFiles Issue(LabFolder lab, string name, CertificateUse use, Party? site = null, int? days = null)
    {
        InputException.ThrowUnless(use != CertificateUse.Nodes, "a node gets its certificate from 'qkd lab add'");
        InputException.ThrowUnless(site is null || use == CertificateUse.Applications, "only an application has a site");
        using IDisposable turn = lab.LockForChange();
        return WriteClient(lab, name, use, site, days);
    }

    /// <summary>Writes a new seed of the authentication pool for both parties, and returns the two files.</summary>
    public static string[] Reseed(LabFolder lab)
    {
        using IDisposable turn = lab.LockForChange();
        string[] files = [.. new[] { NodeRole.Alice, NodeRole.Bob }.Select(role => lab.Party(role).Values.GetPath(NodeSettings.PoolSeed))];
        byte[] seed = SecretFile.PoolSeed.Generate();
        Array.ForEach(files, file => SecretFile.PoolSeed.Write(file, seed));
        return files;
    }

    public static string FirstApplication(NodeRole party) => $"{party.Word()}-app";

    public static ClientFiles Client(LabFolder lab, string name, CertificateUse use) => new(
        name, Path.Combine(lab.Clients, $"{name}.crt"), Path.Combine(lab.Clients, $"{name}.key"),
        lab.AuthorityCertificate(use == CertificateUse.Status ? CertificateUse.Nodes : use));

    private static ClientFiles WriteClient(LabFolder lab, string name, CertificateUse use, Party? site, int? days)
    {
        ClientFiles files = Client(lab, name, use);
        var access = new LabAccess(lab);
        using CertificateAuthority authority = lab.OpenAuthority(use);
        access.ThrowIfRevoked(name, use);
        InputException.ThrowUnless(!Path.Exists(files.Cert) && !Path.Exists(files.Key), $"{files.Cert} or its key already exists: choose another name");
        authority.Days = days;
        authority.Issue(name, files.Cert, files.Key);
        CertificateAuthority.WritePfx(files.Cert);
        if (use == CertificateUse.Applications)
        {
            access.Add(name, site);
        }

        return files;
    }

    private static List<NodePlan> Plan(LabOptions options)
    {
        var plans = new List<NodePlan>();
        Plan(NodeRole.Alice, options.AliceHost, 1);
        Plan(NodeRole.Bob, options.BobHost, 1);
        Plan(NodeRole.Decoder, options.DecoderHost, options.Decoders);
        Plan(NodeRole.Solver, options.SolverHost, options.Solvers);
        return plans;

        void Plan(NodeRole role, string? host, int count)
        {
            for (int number = 1; number <= count; number++)
            {
                var address = new NodeAddress(host ?? options.AliceHost, plans is [.., var last] ? last.NextPort : options.BasePort);
                plans.Add(new NodePlan(role.IsParty() ? role.Word() : $"{role.Word()}-{number}", role, address));
                Check(plans[^1], plans[0].Address);
            }
        }
    }

    private static void Check(NodePlan plan, NodeAddress alice)
    {
        InputException.ThrowUnless(plan.NextPort - 1 <= IPEndPoint.MaxPort,
            $"{plan.Name} would need port {plan.NextPort - 1}, but ports end at {IPEndPoint.MaxPort}");
        InputException.ThrowUnless(plan.Address.IsLoopback == alice.IsLoopback,
            $"alice is at {alice.Host} and {plan.Name} at {plan.Address.Host}, but a loopback address cannot be reached from another machine");
    }

    private static IEnumerable<int> Ports(NodeConfig node) =>
        new[] { NodeSettings.Http, DeliverySettings.Address }.Where(node.Values.Has).Select(setting => node.Values.Get(setting).Port)
            .Append(node.Address.Port).Append(node.Listen.Port);

    private static T CreateFolders<T>(string[] folders, Func<T> fill)
    {
        string? taken = folders.FirstOrDefault(Path.Exists);
        InputException.ThrowUnless(taken is null, $"{taken} already exists, and a lab is never overwritten: its keys and secrets would be lost");
        try
        {
            return fill();
        }
        catch
        {
            foreach (string folder in folders.Where(Directory.Exists))
            {
                Directory.Delete(folder, recursive: true);
            }

            throw;
        }
    }
}
