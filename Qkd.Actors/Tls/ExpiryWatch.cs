using System.Collections.Concurrent;
using System.Security.Cryptography.X509Certificates;
using Microsoft.Extensions.Logging;
using Qkd.Storage;

namespace Qkd.Actors.Tls;

/// <summary>Publishes when a port's certificates run out, and warns in the last 30 days: its own, its authority's and its clients'.</summary>
internal sealed class ExpiryWatch(TlsFiles files, NodeStatus status, ILogger log)
{
    private const int WarningDays = 30, MaxClients = 256;

    private readonly ConcurrentDictionary<string, DateTime> clients = new();

    /// <summary>Notes the certificate that a client has shown. Nodes warn of their own.</summary>
    public void Meet(X509Certificate2 peer)
    {
        if (files.Peers != CertificateUse.Nodes && peer.Name() is { } name && (clients.Count < MaxClients || clients.ContainsKey(name)))
        {
            clients[name] = peer.NotAfter;
        }
    }

    public void Check(Credentials current)
    {
        Identity own = current.Own;
        Show(Path.GetFileName(files.Certificate), own.Context.IntermediateCertificates.Append(own.Certificate).Min(link => link.NotAfter), "renew");
        Show(Path.GetFileName(files.Authority), current.Trust.NotAfter, "rotate");
        foreach ((string name, DateTime end) in clients)
        {
            // Past its end a client is refused and logged as such, and one that was retired must not warn for ever.
            bool gone = end < DateTime.Now || current.Access.IsRevoked(name, files.Peers);
            Show($"client {Terminal.Plain(name)}", gone && clients.TryRemove(name, out _) ? null : end, "renew");
        }

        if (files.Peers == CertificateUse.Nodes)
        {
            bool revoked = current.Access.IsRevoked(own.Certificate.Name(), CertificateUse.Nodes);
            status.Set(log, "revoked", revoked ? "This node's certificate is revoked, so the other nodes refuse it" : null);
        }
    }

    private void Show(string certificate, DateTime? notAfter, string remedy)
    {
        string topic = $"expiry of {certificate}";
        if (notAfter is not DateTime end)
        {
            status.CertificateEnds.TryRemove(certificate, out _);
            status.Set(log, topic, null);
            return;
        }

        // The count of days makes it a new line in the log each day.
        double days = Math.Ceiling((end.ToUniversalTime() - DateTime.UtcNow).TotalDays);
        string when = days <= 0 ? "expired" : days == 1 ? "expires within a day," : $"expires within {days} days,";
        status.CertificateEnds[certificate] = end;
        status.Set(log, topic, days > WarningDays ? null : $"The certificate ({certificate}) {when} on {Certificates.Utc(end)}: run qkd lab {remedy}");
    }
}
