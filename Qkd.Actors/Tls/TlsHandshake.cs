using System.Net.Security;
using System.Security.Authentication;
using System.Security.Cryptography.X509Certificates;
using Qkd.Storage;

namespace Qkd.Actors.Tls;

/// <summary>One connection's way through a gate, from its handshake until it is disposed.</summary>
/// <param name="host">The other end, for the log.</param>
internal sealed class TlsHandshake(TlsGate gate, string host) : IDisposable
{
    private const SslProtocols Protocols = SslProtocols.Tls12 | SslProtocols.Tls13;

    private Credentials checkedUnder = gate.Current;
    private X509Certificate2? peer;
    private X509Certificate2Collection intermediates = [];

    public HandshakeOutcome Outcome { get; private set; }

    // A resumed session would bring no intermediate certificates with it.
    public SslServerAuthenticationOptions AsServer() => new()
    {
        ServerCertificateContext = checkedUnder.Own.Context,
        ClientCertificateRequired = true,
        EnabledSslProtocols = Protocols,
        AllowTlsResume = false,
        CertificateChainPolicy = checkedUnder.Trust.Policy(),
        RemoteCertificateValidationCallback = Check,
    };

    /// <summary>For one node calling another. The host name is not checked, so that nodes can move.</summary>
    public SslClientAuthenticationOptions AsClient() => new()
    {
        TargetHost = host,
        ClientCertificateContext = checkedUnder.Own.Context,
        EnabledSslProtocols = Protocols,
        AllowTlsResume = false,
        CertificateChainPolicy = checkedUnder.Trust.Policy(),
        RemoteCertificateValidationCallback = Check,
    };

    /// <summary>The handshake has succeeded. The gate closes the connection if it stops admitting the peer.</summary>
    public void Open(Action close)
    {
        Outcome = HandshakeOutcome.Open;
        gate.Watch(this, peer!, close);
    }

    /// <summary>The handshake has failed. Logs that, unless the peer's certificate was the cause and is logged already.</summary>
    public void Fail(string how)
    {
        if (Outcome == HandshakeOutcome.UnderWay)
        {
            X509Certificate2 own = checkedUnder.Own.Certificate;
            gate.Refusals.Add(own.NotAfter < DateTime.Now
                ? $"A handshake with {host} failed: this node's own certificate expired on {Certificates.Utc(own.NotAfter)}"
                : $"A handshake with {host} failed: {how}");
        }
    }

    public bool IsStillAdmitted(Credentials now) => ReferenceEquals(now, checkedUnder) || Admits(checkedUnder = now);

    public void Dispose() => gate.Forget(this);

    private bool Check(object sender, X509Certificate? certificate, X509Chain? chain, SslPolicyErrors ignored)
    {
        // Copies, since the stream disposes of its own while the connection is still to be checked again.
        peer = certificate is null ? null : X509CertificateLoader.LoadCertificate(certificate.GetRawCertData());
        intermediates = [.. chain?.ChainElements.Skip(1).Select(element => X509CertificateLoader.LoadCertificate(element.Certificate.RawData)) ?? []];
        return Admits(checkedUnder);
    }

    private bool Admits(Credentials credentials)
    {
        string? fault = peer is null ? "is missing" : credentials.FindFault(peer, intermediates);
        if (fault is not null)
        {
            Outcome = HandshakeOutcome.Refused;
            string subject = peer is null ? "" : $"({Terminal.Plain(string.Concat(peer.Subject.Take(64)))}) ";
            gate.Refusals.AddCertificate($"Refused a peer at {host} whose certificate {subject}{fault}");
        }

        return fault is null;
    }
}

internal enum HandshakeOutcome
{
    UnderWay,
    Open,
    Refused,
}
