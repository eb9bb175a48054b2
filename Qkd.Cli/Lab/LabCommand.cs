using System.CommandLine;
using Qkd.Actors.Tls;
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
    private static readonly Setting<Party> Site =
        Setting.Choice<Party>("site", "Where the application fetches keys, if not always opposite to whoever drew them");
    private static readonly Setting<long> Days = Setting.Count("days", "D", "How long certificates last, if not as long as their authority", 1, 3660);
    private static readonly Setting<string> Holder = Setting.Text("name", "NAME", "An application, a node or a status reader");
    private static readonly Setting<Authority> Of = Setting.Choice<Authority>("for", "Only the authority of nodes, of key clients or of status readers");
    private static readonly Setting<bool> Finish = Setting.Flag("finish", "End the overlap: stop trusting the old authority");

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

    private enum Authority
    {
        Nodes = CertificateUse.Nodes,
        Keys = CertificateUse.Applications,
        Status = CertificateUse.Status,
    }

    public static Command Create() => Commands.Group("lab", "Set up and run Alice, Bob and their workers as separate nodes",
        Commands.Create("init", "Write each node's configuration, certificates and secrets",
            [.. LabSettings.Init, CommonSettings.Json], (values, _) => Init(values)),
        Commands.Create("up", "Run the lab's nodes on this machine and restart any that exits, until interrupted", [LabSettings.Folder], Up),
        Commands.Create("add", "Add a decoder or solver node; a running 'lab up' starts it",
            [LabSettings.Folder, Role, NodeName, Host, Port, .. LabSettings.Work(NodeRole.Decoder, NodeRole.Solver), CommonSettings.Json],
            (values, _) => Add(values)),
        Commands.Create("issue", "Issue a certificate to one more application",
            [LabSettings.Folder, ClientName, Site, Opens, Days, CommonSettings.Json], (values, _) => Issue(values)),
        Commands.Create("revoke", "Shut out one application or node, open connections included", [LabSettings.Folder, Holder, Of, CommonSettings.Json],
            (values, _) => Written(values, new LabAccess(Existing(values)).Revoke(values.Get(Holder), (CertificateUse?)values.Find(Of)))),
        Commands.Create("renew", "Issue one holder's certificates anew, or everyone's", [LabSettings.Folder, Holder, Days, CommonSettings.Json],
            (values, _) => Written(values, new LabCertificates(Existing(values)).Renew(values.GetOrNull(Holder), (int?)values.Find(Days)))),
        Commands.Create("rotate", "Replace the authorities with an overlap: rotate, then renew, then rotate --finish",
            [LabSettings.Folder, Of, Finish, CommonSettings.Json], (values, _) => Rotate(values)),
        Commands.Create("reseed", "Give Alice and Bob a new pre-shared seed for their authentication pool",
            [LabSettings.Folder], (values, _) => Reseed(values)));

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
        ClientFiles files = LabBuilder.Issue(Existing(values), values.Get(ClientName), (CertificateUse)values.Get(Opens),
            values.Find(Site), (int?)values.Find(Days));
        string listed = values.Get(Opens) == Access.Keys ? $". A party on another machine needs the new {AccessList.FileName} from its folder" : "";
        Show(values, files, $"Wrote {files.Cert} and {files.Key}. The client knows its server by {files.Ca}{listed}");
    }

    private static void Rotate(SettingValues values)
    {
        var certificates = new LabCertificates(Existing(values));
        CertificateUse[] uses = values.Find(Of) is Authority one ? [(CertificateUse)one] : Enum.GetValues<CertificateUse>();
        Written(values, values.Get(Finish) ? certificates.FinishRotation(uses) : certificates.BeginRotation(uses));
    }

    private static void Written(SettingValues values, string[] files) => Show(values, new { Written = files }, $"""
        {string.Join(Environment.NewLine, files.Select(file => $"Wrote {file}"))}
        Running nodes take these up within seconds. For a node or client on another machine, copy its files to the same place there.
        """);

    private static void Reseed(SettingValues values) => Console.WriteLine($"""
        Wrote {string.Join(" and ", LabBuilder.Reseed(Existing(values)))}
        Each party takes its file, running or at its next start, and erases it.
        For a party on another machine, move the file to the same place there by a channel that you trust, and keep no copy.
        """);

    private static LabFolder Existing(SettingValues values) => LabFolder.Existing(values.GetPath(LabSettings.Folder));

    private static void Show<T>(SettingValues values, T result, string text) => Console.WriteLine(values.Get(CommonSettings.Json) ? Json.Write(result) : text);
}
