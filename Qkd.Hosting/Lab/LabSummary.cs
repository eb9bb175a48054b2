using System.Net;
using Qkd.Actors.Tls;
using Qkd.Hosting.Configuration;
using Qkd.Hosting.Nodes;

namespace Qkd.Hosting.Lab;

/// <param name="Data">A party's stores. A worker keeps nothing, so this is its own folder.</param>
/// <param name="Http">The URL of its status routes.</param>
internal sealed record NodeSummary(string Name, NodeRole Role, string Config, string Data, string? Http)
{
    public static NodeSummary Of(NodeConfig node) => new(
        node.Name, node.Role, node.File, node.Role.IsParty() ? node.Values.DataFolder().Root : Path.GetDirectoryName(node.File)!,
        !node.Values.Has(NodeSettings.Http) ? null
        : node.Values.Get(NodeSettings.Http) is var http && IPAddress.IsLoopback(http.Address) ? $"http://{http}" : $"https://{node.Address.Host}:{http.Port}");

    public string ToLine() => $"{Name,-12} {Http,-24} {Config}";
}

/// <summary>A party's key server, and the application that may call it.</summary>
internal sealed record KmeSide(string Url, string Sae, string Cert, string Key);

internal sealed record KmeSummary(string Ca, KmeSide Alice, KmeSide Bob);

/// <summary>What <c>lab init</c> tells people and scripts about a new lab.</summary>
internal sealed record LabSummary(NodeSummary[] Nodes, KmeSummary Kme)
{
    public static LabSummary Of(LabFolder lab) => new(
        [.. lab.Nodes().Select(NodeSummary.Of)],
        new KmeSummary(lab.AuthorityCertificate(CertificateUse.Applications), Side(lab, NodeRole.Alice), Side(lab, NodeRole.Bob)));

    private static KmeSide Side(LabFolder lab, NodeRole role)
    {
        NodeConfig party = lab.Party(role);
        ClientFiles client = LabBuilder.Client(lab, LabBuilder.FirstApplication(role), CertificateUse.Applications);
        return new KmeSide($"https://{party.Address.Host}:{party.Values.Get(DeliverySettings.Address).Port}", client.Name, client.Cert, client.Key);
    }
}
