using System.CommandLine;
using Qkd.Cli.Settings;
using Qkd.Hosting.Configuration;
using Qkd.Hosting.Lab;
using Qkd.Hosting.Nodes;
using Qkd.Storage;

namespace Qkd.Cli.Lab;

/// <summary><c>qkd lab</c>: writes, runs and extends a cluster's nodes.</summary>
internal static class LabCommand
{
    private static readonly Setting<Worker> Role = Setting.Choice<Worker>("role", "What the new node does", "decoder");
    private static readonly Setting<string> NodeName = new("name", "NAME", "Its name, if not the next number of its role", null, NodeSettings.ParseName);
    private static readonly Setting<string> Host = LabSettings.Host("host", "Its machine, if not Alice's");
    private static readonly Setting<long> Port = Setting.Count("port", "P", "First of its two ports, if not the lab's next", 1, 65535);
    private static readonly Setting<string> ClientName =
        new("name", "NAME", "The client's name, which is an application's SAE ID", null, NodeSettings.ParseName);
    private static readonly Setting<Access> Opens =
        Setting.Choice<Access>("for", "What the certificate opens: the key servers, or status pages off loopback", "keys");

    private enum Worker
    {
        Decoder = NodeRole.Decoder,
        Solver = NodeRole.Solver,
    }

    private enum Access
    {
        Keys = CertificateUse.Applications,
        Status = CertificateUse.Status,
    }

    public static Command Create() => Commands.Group("lab", "Set up and run Alice, Bob and their workers as separate nodes",
        Commands.Create("init", "Write each node's configuration, certificates and secrets", [.. LabSettings.Init, CommonSettings.Json], (values, _) => Init(values)),
        Commands.Create("up", "Run the lab's nodes on this machine and restart any that exits, until interrupted", [LabSettings.Folder], Up),
        Commands.Create("add", "Add a decoder or solver node; a running 'lab up' starts it",
            [LabSettings.Folder, Role, NodeName, Host, Port, .. LabSettings.Work(NodeRole.Decoder, NodeRole.Solver), CommonSettings.Json], (values, _) => Add(values)),
        Commands.Create("issue", "Issue a certificate to one more application", [LabSettings.Folder, ClientName, Opens, CommonSettings.Json], (values, _) => Issue(values)),
        Commands.Create("reseed", "Give Alice and Bob a new pre-shared seed for their authentication pool", [LabSettings.Folder], (values, _) => Reseed(values)));

    private static void Init(SettingValues values)
    {
        LabFolder lab = LabBuilder.Init(LabSettings.Read(values));
        var summary = LabSummary.Of(lab);
        Show(values, summary, $"""
            {string.Join(Environment.NewLine, summary.Nodes.Select(node => node.ToLine()))}
            Keys are served at {summary.Kme.Alice.Url} and {summary.Kme.Bob.Url} to the applications in {lab.Clients}
            Start the lab with: qkd lab up {values.Get(LabSettings.Folder)}
            """);
    }

    private static async Task<int> Up(SettingValues values, CancellationToken cancellation)
    {
        await new LabUp(Existing(values)).Run(cancellation);
        return 0;
    }

    private static void Add(SettingValues values)
    {
        var node = NodeSummary.Of(LabBuilder.Add(Existing(values), (NodeRole)values.Get(Role),
            values.GetOrNull(NodeName), values.GetOrNull(Host), (int?)values.Find(Port), values));
        Show(values, node, node.ToLine());
    }

    private static void Issue(SettingValues values)
    {
        ClientFiles files = LabBuilder.Issue(Existing(values), values.Get(ClientName), (CertificateUse)values.Get(Opens));
        Show(values, files, $"Wrote {files.Cert} and {files.Key}. The client knows its server by {files.Ca}");
    }

    private static void Reseed(SettingValues values) => Console.WriteLine($"""
        Wrote {string.Join(" and ", LabBuilder.Reseed(Existing(values)))}
        Each party takes its file, running or at its next start, and erases it.
        For a party on another machine, move the file to the same place there by a channel that you trust, and keep no copy.
        """);

    private static LabFolder Existing(SettingValues values) => LabFolder.Existing(values.GetPath(LabSettings.Folder));

    private static void Show<T>(SettingValues values, T result, string text) => Console.WriteLine(values.Get(CommonSettings.Json) ? Json.Write(result) : text);
}
