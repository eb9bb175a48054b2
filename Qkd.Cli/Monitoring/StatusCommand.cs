using System.CommandLine;
using Qkd.Actors.Tls;
using Qkd.Cli.Settings;
using Qkd.Hosting.Configuration;
using Qkd.Hosting.Lab;
using Qkd.Hosting.Monitoring;
using Qkd.Reports;
using Qkd.Storage;
using Qkd.Web.Status;

namespace Qkd.Cli.Monitoring;

/// <summary><c>qkd status</c>: a node or a data folder at a glance, with its health as the exit code.</summary>
internal static class StatusCommand
{
    private const int Warning = 3, Failing = 4;

    private static readonly Setting<Uri> Url = new("url", "URL", "Ask the running node at this address", null, text =>
        Uri.TryCreate(text, UriKind.Absolute, out Uri? url) && url.Scheme is "http" or "https" ? url
            : throw new FormatException("must be a URL such as http://127.0.0.1:8080"));

    private static readonly Setting<string> Config = Setting.Text("config", "FILE", "Ask the running node that this file configures");
    private static readonly Setting<string> Certificate = Setting.Text("certificate", "FILE", "Your client certificate, for a node that serves HTTPS (PEM)");
    private static readonly Setting<string> NodeCa =
        NodeSettings.NodeCa with { Help = "The authority of that node's certificate (PEM); --config names it too" };

    public static Command Create() => Commands.Create(
        "status", $"Show whether a link makes key. Exits with 0 if it is healthy, {Warning} on a warning, {Failing} if it is failing or does not answer",
        [.. HistorySettings.All, Url, Config, Certificate, NodeSettings.CertificateKey, NodeCa, CommonSettings.Json], Run);

    private static async Task<int> Run(SettingValues values, CancellationToken cancellation)
    {
        InputException.ThrowUnless(new[] { values.Has(Url), values.Has(Config), HistorySettings.All.Any(values.Has) }.Count(given => given) <= 1,
            "give one of --url, --config and --data");
        bool json = values.Get(CommonSettings.Json);
        try
        {
            StatusSnapshot node = values.Has(Url) || values.Has(Config) ? await Ask(values, cancellation) : Read(values);
            Print(json ? [Json.Write(node)] : Lines(node));
            return node.Health.Level switch { HealthLevel.Healthy => 0, HealthLevel.Warning => Warning, _ => Failing };
        }
        catch (HttpRequestException error)
        {
            var health = new Health(HealthLevel.Failing, "The node does not answer", [.. new[] { error.Message, error.GetBaseException().Message }.Distinct()]);
            Print(json ? [Json.Write(new { Version = StatusSnapshot.FormatVersion, Health = health })] : Lines(health));
            return Failing;
        }
    }

    private static StatusSnapshot Read(SettingValues values)
    {
        using StoredParty stored = HistorySettings.Open(values);
        return stored.Snapshot();
    }

    private static async Task<StatusSnapshot> Ask(SettingValues values, CancellationToken cancellation)
    {
        NodeConfig? node = values.Has(Config) ? NodeConfig.Load(values.GetPath(Config)) : null;
        Uri url = node is null ? values.Get(Url)
            : new Uri(NodeSummary.Of(node).Http ?? throw new InputException($"{node.File} sets no http address: read its stores with --data instead"));
        bool secure = url.Scheme == Uri.UriSchemeHttps;
        Identity? own = secure ? Identity.Load(values.GetPath(Certificate), values.GetPath(NodeSettings.CertificateKey)) : null;
        Trust? authority = secure ? Trust.Load((values.Has(NodeCa) ? values : node?.Values ?? values).GetPath(NodeCa)) : null;
        using HttpClient client = StatusClient.Create(own, authority);
        return await client.ReadStatus(url, cancellation);
    }

    private static string[] Lines(Health health) =>
        [$"{health.Level.ToString().ToUpperInvariant()}: {health.Headline}", .. health.Details.Select(detail => $"  {detail}")];

    private static string[] Lines(StatusSnapshot node) =>
    [
        .. Lines(node.Health),
        "",
        $"{"Node",-16}{node.Name}{(node.Live is null ? ", read from its stores" : "")}{(node.Simulated ? " (simulated keys: not secret)" : "")}",
        .. StatusLines.Of(node).Select(line => $"{line.Label,-16}{line.Text}"),
    ];

    private static void Print(string[] lines) => Array.ForEach(lines, line => Console.WriteLine(Terminal.Plain(line)));
}
